import { FAIL_STATE, type MonitorJson } from '../machines';
import { printable } from '../../support/text';
import type { MachineData } from './browser/machines';

/** A machine as the page draws it. A move that the test made becomes an edge too. */
export function machineDataOf({ title, states, state, path }: MonitorJson): MachineData {
  const labels = [
    ...new Set([...states.map(({ label }) => label), ...path.flatMap(({ from, to }) => [from, to]), state]),
  ];
  const successes = new Set(states.filter(({ isSuccess }) => isSuccess).map(({ label }) => label));
  const edges = new Map<string, { from: number; to: number; steps: number[] }>();
  const stepsAlong = (source: string, target: string): number[] => {
    const [from, to] = [labels.indexOf(source), labels.indexOf(target)];
    const edge = edges.get(`${from} ${to}`) ?? { from, to, steps: [] };
    edges.set(`${from} ${to}`, edge);
    return edge.steps;
  };
  for (const { label, edges: targets } of states) for (const target of targets) stepsAlong(label, target);
  for (const [index, { from, to }] of path.entries()) stepsAlong(from, to).push(index + 1);
  return {
    title: printable(title),
    states: labels.map((label) => ({
      label: printable(label),
      tone: label === FAIL_STATE ? 'fail' : successes.has(label) ? 'success' : 'plain',
    })),
    edges: [...edges.values()],
    last: labels.indexOf(state),
  };
}
