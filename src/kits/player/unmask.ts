// A masked recording lacks the credentials that its nodes check. The scenario's code still makes them, so
// its case is run once, and each recorded event gets back what the like event of that run holds.

import { encode } from '../../report/recording/encode';
import { isMaskedFormOf, type Masker } from '../../report/masking/masker';
import type { RecordedEvent, Recording } from '../../report/recording/types';
import { FOR_RECORDING } from '../../search/replay/recorded';
import { asRecorded } from '../../search/replay/replay';
import { eventsOf, maskerOf } from '../../search/messages/masked';
import { runCase } from '../../search/run-case';
import type { Case, Definition } from '../../search/types';
import { currentWorld } from '../../node/run';

/** A recording's events, ready to be fed. */
export interface Unmasked {
  readonly events: readonly RecordedEvent[];
  /** Knows the credentials that were put back. */
  readonly masker?: Masker;
  /** The `seq` of the first delivery that stays masked. */
  readonly firstMasked?: number;
}

function keyOf({ kind, node, from, to, type, detail, payload }: RecordedEvent): string {
  return JSON.stringify([kind, node, from, to, type, detail, encode(payload)]);
}

/** Another environment, or another release, may have masked more or less of it. */
function ifMaskedAs(masked: RecordedEvent, live: RecordedEvent | undefined): RecordedEvent | undefined {
  const contentOf = ({ kind, node, type, detail, payload }: RecordedEvent): unknown => [
    kind,
    node,
    type,
    detail,
    payload,
  ];
  return live && isMaskedFormOf(contentOf(masked), contentOf(asRecorded(live))) ? live : undefined;
}

export async function unmask(
  definition: Definition,
  given: Case,
  recording: Recording,
  only: string | undefined,
): Promise<Unmasked> {
  if (!recording.isMasked) return { events: recording.events };
  const body: Definition['body'] = async (sim, input) => {
    await definition.body(sim, input);
    // A matcher may have kept the recorded run going for longer than the body does.
    const { kernel } = currentWorld();
    await kernel.waits.until(() => false, recording.time);
  };
  const { world } = await runCase({ ...definition, body }, given, FOR_RECORDING);
  const masker = maskerOf(world, given.input);
  // Latest first, so that events which look alike when masked are taken in their order.
  const originals = new Map<string, RecordedEvent[]>();
  const live = new Map(eventsOf(world).map((event) => [event.seq, event]));
  for (const event of [...live.values()].reverse()) {
    const masked = masker.event(event);
    if (masked === event) continue;
    const key = keyOf(asRecorded(masked));
    if (!originals.get(key)?.push(event)) originals.set(key, [event]);
  }
  let firstMasked: number | undefined;
  const events = recording.events.map((event) => {
    if (!event.isMasked) return event;
    const original = originals.get(keyOf(event))?.pop() ?? ifMaskedAs(event, live.get(event.seq));
    if (original) {
      const { type, payload, detail } = asRecorded(original);
      return { ...event, type, payload, detail, isMasked: false } as RecordedEvent;
    }
    if (event.kind === 'deliver' && (only ?? event.node) === event.node) firstMasked ??= event.seq;
    return event;
  });
  return { events, masker, firstMasked };
}
