// The crashes of a random network. They can't be generated beforehand: how many may overlap depends on
// the cluster's size, and each lasts for a number of rounds, whose lengths depend on the protocol. So
// they are drawn in the run, and each is reported as a plain crash fault for shrinking to work on.

import type { Member } from '../../../sim/cluster/member';
import type { RandomSource } from '../../../sim/faults/effects';
import type { Injector } from '../../../sim/faults/injector';
import { START_OF_INSTANT } from '../../../sim/kernel/queue';
import { UsageError } from '../../../support/errors';
import { plural } from '../../../support/text';
import type { NetworkSettings } from './network-options';

const SOURCE = 'randomNetwork';

export class RandomCrashes {
  readonly #injector: Injector;
  readonly #settings: NetworkSettings;
  readonly #members: readonly Member[];
  readonly #maxDown: number;
  readonly #randomSource: RandomSource;
  /** The way to bring back each node that it took down. */
  readonly #recoveries = new Map<Member, () => void>();

  constructor(injector: Injector, settings: NetworkSettings, members: readonly Member[]) {
    this.#injector = injector;
    this.#settings = settings;
    this.#members = members;
    this.#maxDown = settings.maxDown(members.length);
    this.#randomSource = injector.effects.randomSource(SOURCE);
    if (this.#randomSource.isPinned) this.#refuseTooManyDown();
  }

  /** Recoveries come at the round's start, and crashes within its first tick. */
  planRound(round: number, start: number): void {
    if (this.#randomSource.isPinned) return;
    // Not rolled sooner, because a crash of the round before may be still to come.
    this.#at(start, () => {
      for (const member of this.#members) this.#roll(member, round, start);
    });
  }

  recoverAll(time: number): void {
    this.#at(time, () => {
      for (const recover of this.#recoveries.values()) recover();
    });
  }

  #roll(member: Member, round: number, start: number): void {
    const { crashProbability, recoveryProbability, tick } = this.#settings;
    const random = this.#injector.cluster.kernel.stream(`${SOURCE}/${member.name}/${round}`);
    const recover = this.#recoveries.get(member);
    if (!random.chance(recover ? recoveryProbability : crashProbability)) return;
    if (recover) {
      recover();
      return;
    }
    // Half the crashes come as the transactions arrive. The rest come in mid-protocol, on any scale of time.
    const offset = random.chance(0.5) ? 0 : Math.floor(tick ** random.next()) % tick;
    this.#at(start + offset, () => {
      this.#crash(member);
    });
  }

  #at(time: number, action: () => void): void {
    const { kernel } = this.#injector.cluster;
    kernel.after(time - kernel.now, action, START_OF_INSTANT);
  }

  #crash(member: Member): void {
    const injector = this.#injector;
    const { cluster } = injector;
    const { kernel } = cluster;
    const isOut = ({ scope, isPaused }: Member): boolean => !scope || isPaused;
    if (isOut(member) || this.#members.filter(isOut).length >= this.#maxDown) return;
    const at = kernel.now;
    const { replayable } = injector.effects;
    const position = replayable.length;
    cluster.faultLastsUntil(at);
    // By index, which wraps around, so that the crash still has a victim when the cluster shrinks.
    const crash = { kind: 'crash', at, node: this.#members.indexOf(member) } as const;
    const restart = injector.begin(crash, () => {
      this.#randomSource.report(crash);
    });
    this.#recoveries.set(member, () => {
      // Only now is it known how long the crash lasted.
      replayable[position] = { time: at, fault: { ...crash, duration: kernel.now - at, by: SOURCE } };
      cluster.faultLastsUntil(kernel.now);
      this.#recoveries.delete(member);
      restart();
    });
  }

  /** Crashes that were fair in a larger cluster aren't in a smaller one, and the protocol isn't to blame. */
  #refuseTooManyDown(): void {
    const { replayable } = this.#injector.effects;
    const downUntil = new Map<unknown, number>();
    let read = 0;
    this.#injector.cluster.kernel.observe(() => {
      while (read < replayable.length) {
        const { fault } = replayable[read++]!;
        if (fault.kind !== 'crash' || fault.by !== SOURCE) continue;
        downUntil.set(fault.node, fault.at + (fault.duration ?? Infinity));
        if ([...downUntil.values()].filter((end) => end > fault.at).length <= this.#maxDown) continue;
        throw new UsageError(
          `These faults take more than maxDown (${this.#maxDown}) of ${plural(this.#members.length, 'node')} down ` +
            'at once. Run them with the input that they were found with.',
        );
      }
    });
  }
}
