import { fc, type Model, models, type Operation } from 'jest-faultline';
import { apply, FIRST_STATES, type Input, type Kind, randomHistory } from './random-histories';

/** Tries every order. Calls that aren't `required` may be left out. */
function hasOrder(state: unknown, left: Operation<Input>[], required: Set<Operation>): boolean {
  if (!left.some((call) => required.has(call))) return true;
  return left.some((call) => {
    const earlier = left.filter(({ end = Infinity }) => end < call.start);
    if (earlier.some((other) => required.has(other))) return false;
    const [next, output] = apply(state, call.input);
    if (call.end !== undefined && output !== call.output) return false;
    return hasOrder(
      next,
      left.filter((other) => other !== call && !earlier.includes(other)),
      required,
    );
  });
}

/** The same object as a user would model it, so that the search knows nothing about it. */
function ownModel(kind: Kind): Model<unknown, Input> {
  return {
    init: FIRST_STATES[kind],
    step(state, input, output, isUnknown) {
      const [next, expected] = apply(state, input);
      return isUnknown || output === expected ? next : undefined;
    },
  };
}

/** A linearizable history, in which a few calls are then moved or given another's output. */
function histories(kind: Kind) {
  const shape = fc.record({
    seed: fc.nat(),
    length: fc.integer({ min: 3, max: 8 }),
    clients: fc.integer({ min: 1, max: 4 }),
    values: fc.constantFrom(undefined, 2, 3),
    unknownShare: fc.constantFrom(0, 0.2, 0.5),
  });
  const changes = fc.array(fc.tuple(fc.nat(7), fc.nat(7), fc.boolean()), { minLength: 1, maxLength: 4 });
  return fc.noBias(fc.tuple(shape, changes)).map(([given, changed]) => {
    const history = randomHistory({ kind, ...given }).map((call, client) => ({ ...call, client }));
    const known = history.filter(({ end }) => end !== undefined);
    for (const [a, b, isMoved] of known.length > 0 ? changed : []) {
      const [call, other] = [known[a % known.length], known[b % known.length]];
      if (isMoved)
        [call.start, call.end, other.start, other.end] = [other.start, other.end, call.start, call.end];
      else if (call.input.op === 'cas') call.output = !call.output;
      else if (/read|get|dequeue/.test(call.input.op)) call.output = other.input.value ?? call.output;
    }
    return history;
  });
}

const numRuns = Number(process.env.BRUTE_FORCE_RUNS ?? 400);

test.each<Kind>(['register', 'keyValue', 'queue'])(
  '%s: verdicts and culprits match brute force',
  async (kind) => {
    const verdicts = { true: 0, false: 0 };

    const property = fc.asyncProperty(histories(kind), async (history) => {
      const known = history.filter(({ end }) => end !== undefined);
      fc.pre(known.length > 0);
      const isLegal = (required: Operation[]) => hasOrder(FIRST_STATES[kind], history, new Set(required));
      const isLinearizable = isLegal(known);
      verdicts[`${isLinearizable}`]++;
      for (const model of [models[kind]() as Model, ownModel(kind) as Model]) {
        const error = await expect(history)
          .toBeLinearizable(model)
          .catch((reason) => reason);
        expect(error === undefined).toBe(isLinearizable);
        if (isLinearizable) continue;
        const blamed = error.message.split('Related:')[0].matchAll(/ client (\d+) /g);
        const culprits = [...blamed].map(([, client]) => history[client]);
        expect(isLegal(culprits)).toBe(false);
        for (const spared of culprits) expect(isLegal(culprits.filter((call) => call !== spared))).toBe(true);
      }
    });
    await fc.assert(property, { seed: 1, numRuns });

    expect(Math.min(verdicts.true, verdicts.false)).toBeGreaterThan(numRuns / 10);
  },
);
