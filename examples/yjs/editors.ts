// Three editors share a text through the npm package yjs, unmodified. Its updates may arrive late,
// twice or out of order, but it leaves the recovery of lost ones to its user.

import { faultSchedule, type FaultScheduleOptions, type Node, scenario } from 'jest-faultline';
import * as Y from 'yjs';

const EDITS = 8;
const RESYNC_INTERVAL = 1_000;

function edit(text: Y.Text, letter: string) {
  const place = Math.floor(Math.random() * text.length);
  if (text.length > 0 && Math.random() < 0.3) text.delete(place, 1);
  else text.insert(place, letter);
}

/** Tells the others what it has, again and again, and they answer with what it lacks. */
function keepResyncing(node: Node, doc: Y.Doc) {
  setInterval(() => node.broadcast('have', Y.encodeStateVector(doc)), RESYNC_INTERVAL);
  node.on<Uint8Array>('have', (have, from) => node.send(from, 'update', Y.encodeStateAsUpdate(doc, have)));
}

function startEditor(node: Node<{ text: string }>, resyncs: boolean) {
  const doc = new Y.Doc();
  const text = doc.getText();
  node.state = { text: '' };
  doc.on('update', (update, origin) => {
    node.state = { text: text.toString() };
    if (origin !== 'peer') node.broadcast('update', update);
  });
  node.on<Uint8Array>('update', (update) => Y.applyUpdate(doc, update, 'peer'));
  for (let n = 0; n < EDITS; n++) setTimeout(() => edit(text, node.name), Math.random() * 2_000);
  if (resyncs) keepResyncing(node, doc);
}

interface Options {
  kinds: FaultScheduleOptions['kinds'];
  resyncs: boolean;
  runs: number;
}

export function editors({ kinds, resyncs, runs }: Options) {
  return scenario({ faults: faultSchedule({ kinds, duration: 2_500 }), runs, seed: 1 }, (sim) => {
    for (const name of ['a', 'b', 'c'])
      sim.node<{ text: string }>(name, (node) => startEditor(node, resyncs));
  });
}
