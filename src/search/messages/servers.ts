// The part of a report that names the servers that exited or aren't listening. Their clients' errors don't say why.

import type { Member } from '../../sim/cluster/member';
import { TYPES } from '../../node/network/tcp/segment';
import { unheardEmitterOf } from '../../sim/kernel/failure';
import type { World } from '../../sim/run/world';
import { WIDTH } from '../../report/story/tell';
import { cut } from '../../support/short-text';
import { formatDuration, listOf, plural, printable, show } from '../../support/text';
import type { Mask } from './masked';

const SERVERS_SHOWN = 3;
const LINES_SHOWN = 4;
/** They would crowd out the message that comes before them. */
const FRAME = /^\s+at /;

function describeExits({ exits, scope }: Member): string | undefined {
  const last = exits.at(-1);
  if (!last) return undefined;
  const times = exits.length > 1 ? ` ${plural(exits.length, 'time')}, last` : '';
  return `exited${times} at ${formatDuration(last.time)} (${last.cause})${scope ? '' : ' and is down'}`;
}

/** A queue's worker isn't meant to listen. What shows that a node is, is that it was called. */
function describeSilence({ kernel: { trace } }: World, member: Member): string | undefined {
  const { launch, name, scope } = member;
  if (!launch || launch.hasListened) return undefined;
  if (member.hadListened) return scope && "hasn't listened since its restart";
  if (trace.findLast(({ from, type }) => from === name && type === TYPES.refuse)) return 'never listened';
  const error =
    member.lastError ??
    trace.consoleLines.find(({ node, level }) => node === name && ['error', 'stderr'].includes(level));
  return error && scope && 'reported an error';
}

/** Such an error's stack shows where it was made, and not who should have listened. */
function describeUnheardError({ kernel: { failure } }: World): string[] {
  const emitter = failure && unheardEmitterOf(failure);
  return emitter ? [`It was an 'error' event with no listener. Call .on('error', …) on the ${emitter}.`] : [];
}

function describeSilentConnections({ cluster }: World): string[] {
  const lines = (cluster.connections?.silentAndHeld() ?? []).map(
    ({ opener, remote }) => `${show(opener.name)} still holds a silent connection to ${show(remote.name)}.`,
  );
  const advice = 'Give each request a timeout, and discard its connection after one.';
  return lines.length > 0 ? [...[...new Set(lines)].slice(0, SERVERS_SHOWN), advice] : [];
}

/** What it wrote to its console and with `node.log`, in order. */
function lastLinesOf({ kernel: { trace } }: World, { name }: Member, mask: Mask): string[] {
  const logged = trace
    .events()
    .filter((event) => event.kind === 'log' && event.node === name && !event.source)
    .map(({ seq, detail = '' }) => ({ seq, text: detail }));
  return [...trace.consoleLines.filter(({ node }) => node === name), ...logged]
    .sort((a, b) => a.seq - b.seq)
    .slice(-LINES_SHOWN)
    .flatMap(({ text }) => {
      // An error that is printed whole has its fields after its frames.
      const lines = mask.text(text).split('\n');
      const firstFrame = lines.findIndex((line) => FRAME.test(line));
      return (firstFrame > 0 ? lines.slice(0, firstFrame) : lines)
        .filter((line) => line.trim() !== '')
        .slice(0, LINES_SHOWN);
    })
    .slice(-LINES_SHOWN);
}

export function describeServers(world: World, mask: Mask): string[] {
  const troubled = world.cluster.servers.flatMap((member) => {
    const states = [describeSilence(world, member), describeExits(member)].filter(Boolean);
    return states.length > 0 ? [{ member, state: states.join(', and ') }] : [];
  });
  const lines = troubled.slice(0, SERVERS_SHOWN).flatMap(({ member, state }) => {
    const { lastError, name } = member;
    const error = lastError ? [mask.text(`${lastError.name}: ${lastError.message}`)] : [];
    return [
      `Server ${show(name)} ${state}.`,
      ...error.map((text) => `  Last error: ${text}`),
      ...lastLinesOf(world, member, mask).map((text) => `  | ${text}`),
    ];
  });
  const others = troubled.slice(SERVERS_SHOWN).map(({ member }) => show(member.name));
  if (others.length > 0) lines.push(`Also in trouble: ${listOf(others, 20)}.`);
  return [...describeUnheardError(world), ...describeSilentConnections(world), ...lines].map((line) =>
    cut(printable(line), 2 * WIDTH),
  );
}
