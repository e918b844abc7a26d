import { scenario, type Fault, type Simulation } from 'jest-faultline';
import fs from 'node:fs';

export function sync(path: string) {
  const fd = fs.openSync(path, 'r');
  fs.fsyncSync(fd);
  fs.closeSync(fd);
}

/** The files under /data, by their paths from there. */
export function contents(): Record<string, string> {
  const names = fs.readdirSync('/data', { recursive: true, encoding: 'utf8' }).sort();
  const files = names.filter((name) => fs.statSync(`/data/${name}`).isFile());
  return Object.fromEntries(files.map((name) => [name, fs.readFileSync(`/data/${name}`, 'latin1')]));
}

/** Runs `body` with a volume at /data, and throws its failure. */
export async function runWithVolume(body: (sim: Simulation) => unknown, seed = 1, faults: Fault[] = []) {
  const result = await scenario({}, (sim) => {
    sim.volume('/data');
    return body(sim);
  }).run({ seed, faults });
  if (result.error) throw result.error;
  return result;
}

/** The different things that crashes, one after another, can leave of what `work` did. */
export async function statesAfter(work: () => void, crashes: ('kill' | 'power' | undefined)[] = ['power']) {
  const states = new Map<string, Record<string, string>>();
  for (let seed = 1; seed <= 100; seed++) {
    await runWithVolume((sim) => {
      const node = sim.node('a', () => {});
      node.run(work);
      for (const how of crashes) {
        sim.faults.crash(node, { how });
        sim.faults.restart(node);
      }
      const state = node.run(contents);
      states.set(JSON.stringify(state), state);
    }, seed);
  }
  return [...states.keys()].sort().map((key) => states.get(key));
}
