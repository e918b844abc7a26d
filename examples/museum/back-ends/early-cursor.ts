// An exporter copies rows to a warehouse in pages, and keeps its place on disk.
// After https://github.com/spring-attic/spring-integration-kafka/issues/154

import { sim } from 'jest-faultline';
import { backEnd, call, eventually, sleep } from './support';

const ROWS = Array.from({ length: 12 }, (_, i) => i);
const PAGE = 4;

export default backEnd(
  {
    name: 'cursor saved before its batch',
    description: 'The cursor is saved before the page is loaded, so a crash between the two skips the page.',
    scripted: { seed: 1, faults: [{ kind: 'crash', at: 15, node: 'exporter', duration: 100 }] },
    symptom: /rows were skipped/,
  },
  async (isSound) => {
    sim.node('source', (node) => node.handle('page', (cursor: number) => ROWS.slice(cursor, cursor + PAGE)));

    const loaded = new Set<number>();
    sim.node('warehouse', (node) => {
      node.handle('load', (rows: number[]) => {
        for (const row of rows) loaded.add(row);
      });
    });

    const exporter = sim.node<string>('exporter', async (node) => {
      const save = async (cursor: number) => {
        await node.disk.write('cursor', cursor);
        await node.disk.sync('cursor');
      };
      for (let cursor = Number((await node.disk.read('cursor')) ?? 0); ; await sleep(1_000)) {
        const rows = await call<number[]>(node, 'source', 'page', cursor);
        if (rows.length === 0) break;
        cursor += rows.length;
        if (!isSound) await save(cursor);
        await call(node, 'warehouse', 'load', rows);
        if (isSound) await save(cursor);
      }
      node.state = 'done';
    });

    await eventually(() => exporter.state === 'done');
    if (loaded.size < ROWS.length) throw new Error(`${ROWS.length - loaded.size} rows were skipped`);
  },
);
