// The line of the user's code behind each send and each use of a file, for a run that is recorded.
// A library seldom writes while its caller is on the stack, so the line is handed on through promises and ticks.

import { createHook, executionAsyncResource } from 'node:async_hooks';
import path from 'node:path';
import { TYPES } from '../../node/network/tcp/segment';
import { currentScope, outsideSimulation } from '../../sim/kernel/scope';
import { currentHarness } from '../../sim/run/harness';
import type { World } from '../../sim/run/world';
import { framesOf } from '../../support/errors';
import { OWN_CODE } from '../../support/own-code';

/** Each look at the stack costs time, so a long run's later exchanges go without a line. */
const MOST_LOOKS = 10_000;
/** `fetch` is some forty calls deep when it connects. */
const FRAMES = 100;
/** Any other resource, such as a socket, outlives the call that made it, and serves others' requests too. */
const ONE_OFF = new Set(['PROMISE', 'TickObject', 'Microtask']);
const LIBRARY = `${path.sep}node_modules${path.sep}`;

/** A frame of an error's stack. Source maps are slow, and are applied only once that is read. */
interface Site {
  readonly error: Error;
  readonly depth: number;
}

/** The sites for what a callback does with no user's code on its stack. */
interface Inheritance {
  readonly request?: Site;
  readonly connect?: Site;
}

const sitesBySeq = ({ upper }: World) => (upper.sites ??= new Map()) as Map<number, Site>;

function isUsers(frame: NodeJS.CallSite): boolean {
  const file = frame.getFileName() ?? '';
  return path.isAbsolute(file) && !file.startsWith(OWN_CODE) && !file.includes(LIBRARY);
}

/** The innermost frame of the user's code. `known` has one site for each position. */
function siteOnStack(known: Map<string, Site>): Site | undefined {
  const { stackTraceLimit } = Error;
  const prepareStackTrace: unknown = Reflect.get(Error, 'prepareStackTrace');
  Object.assign(Error, { stackTraceLimit: FRAMES, prepareStackTrace: (_: Error, frames: unknown) => frames });
  const stack: unknown = new Error().stack;
  Object.assign(Error, { prepareStackTrace });
  const frames = Array.isArray(stack) ? (stack as NodeJS.CallSite[]) : [];
  const depth = frames.findIndex(isUsers);
  const position = depth < 0 ? undefined : `${frames[depth]?.getFileName()}:${frames[depth]?.getPosition()}`;
  if (position && !known.has(position)) known.set(position, { error: new Error(), depth });
  Error.stackTraceLimit = stackTraceLimit;
  return position === undefined ? undefined : known.get(position);
}

/** It only looks, so the run and its digest stay the same. */
export function noteSites(world: World): void {
  const { kernel } = world;
  const sites = sitesBySeq(world);
  const known = new Map<string, Site>();
  const handedOn = new WeakMap<object, Inheritance>();
  /** For each callback that is running, the outermost first. */
  const running: Inheritance[] = [];
  const scopes = new WeakSet([kernel.root]);
  let looks = 0;
  const look = (): Site | undefined =>
    looks++ < MOST_LOOKS ? outsideSimulation(() => siteOnStack(known)) : undefined;
  const hook = createHook({
    init(_id, type, _trigger, resource: object) {
      const scope = currentScope();
      if (kernel.isClosed || looks >= MOST_LOOKS) hook.disable();
      if (scope?.kernel !== kernel || type === 'Immediate') return;
      // A scope's first resource is its own context, in which all its tasks run.
      if (!scopes.has(scope)) return void scopes.add(scope);
      const [site, { request, connect } = {}] = [look(), running.at(-1)];
      handedOn.set(resource, {
        request: ONE_OFF.has(type) ? (site ?? request) : undefined,
        connect: site ?? connect,
      });
    },
    before() {
      const [own, outer] = [handedOn.get(executionAsyncResource()), running.at(-1)];
      running.push({ request: own?.request ?? outer?.request, connect: own?.connect ?? outer?.connect });
    },
    after: () => void running.pop(),
  }).enable();
  kernel.trace.subscribe(({ kind, type, seq }) => {
    if ((kind !== 'send' && kind !== 'disk') || looks >= MOST_LOOKS) return;
    const site = look() ?? running.at(-1)?.[type === TYPES.connect ? 'connect' : 'request'];
    if (site) sites.set(seq, site);
  });
}

function placeOf({ error, depth }: Site): string | undefined {
  const [, file, line] =
    /at (?:async )?(?:.*? \()?(.+):(\d+):\d+\)?$/.exec(framesOf(error)[depth] ?? '') ?? [];
  const rootDir = currentHarness()?.rootDir ?? process.cwd();
  return file && `${path.relative(rootDir, file).replaceAll(path.sep, '/')}:${line}`;
}

/** By `seq`, as `src/pay.ts:12`. */
export function sitesOf(world: World): Map<number, string | undefined> {
  const sites = [...sitesBySeq(world)];
  const distinct = [...new Set(sites.map(([, site]) => site))];
  const places = new Map(distinct.map((site) => [site, placeOf(site)]));
  return new Map(sites.map(([seq, site]) => [seq, places.get(site)]));
}
