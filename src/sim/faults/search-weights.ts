/**
 * The shares, chances and counts that steer the search and the shrinker. A chance is from 0 to 1, and a weight counts
 * against its siblings. A choice that nothing speaks for or against is a coin's, and has no number.
 * A change here changes what seeds find: measure it on the museum, and update `test/pinned` on purpose.
 */
export const WEIGHTS = {
  /** How a search divides its runs among its methods. */
  shares: {
    /** What each earns if it turns up as many new situations as the others. The last two fit few systems, and those well. */
    stakes: {
      series: 20,
      single: 3,
      repetition: 2.5,
      branch: 6,
      swarm: 6,
      race: 20,
      failover: 40,
      blind: 0.3,
    },
    /** Until a method has had about this many runs, it counts as average. */
    trustedRuns: 2,
  },

  /** The systematic runs. */
  sweep: {
    /** Before another input is surveyed. */
    runsPerInput: 20,
    /** How often each fault at each point is tried in repetition. */
    repetitionsPerPoint: 4,
    /** In ms: how long a run goes on after a timer that it waited for, to see what that sets off. */
    afterTimer: 1_000,
    /** Runs that wait for pending timers, each for those that the last left. */
    mostLookAheads: 3,
  },

  /** Runs with faults at several steps. */
  series: {
    /** The first have fewer faults. */
    runsUntilFull: 6,
    /** Kinds of fault, each in one size. In a mix of all, a restart would heal what the others have broken. */
    mostVariants: 4,
    /** How many faults follow each first one, and within how many moments. */
    followUps: [0, 1, 1, 2],
    mostMoments: 8,
    /** That they are the first one again. Otherwise they are restarts, or whatever has been tried least there. */
    sameAgainChance: 0.2,
    oneVictimChance: 0.3,
    backgroundChance: 0.25,
  },

  /** How long faults last, in ms. See `guided/sizes.ts`. */
  sizes: {
    /** The nth of a kind's sizes is tried 1/n as often as its first. Other kinds stay as their move made them. */
    byKind: {
      crash: ['asMade', 'severalAttempts', 'nearAnyTimer', 'long'],
      pause: ['severalAttempts', 'nearAnyTimer', 'overTimeout', 'long'],
      partition: ['severalAttempts', 'long', 'overTimeout', 'longest'],
      delayMessage: [
        'underTimeout',
        'severalAttempts',
        'overTimeout',
        'withinWork',
        'nearAnyTimer',
        'afterRetry',
        'short',
        'long',
      ],
      duplicateMessage: ['asMade', 'withinWork', 'long', 'longest'],
      clockSkew: ['any', 'long'],
      dnsFailure: ['asMade', 'long'],
      bandwidth: ['asMade', 'long'],
    },
    /** These are tried twice as often, since what they do differs most from one step to the next. */
    favouredKinds: ['crash', 'delayMessage', 'dropMessage', 'diskError', 'diskFull'],
    /** These kinds make one attempt fail and leave the next one possible, but not in these sizes. */
    setbackKinds: [
      'crash',
      'pause',
      'partition',
      'dropMessage',
      'delayMessage',
      'cut',
      'reset',
      'endSession',
    ],
    notSetbacks: ['short', 'underTimeout', 'long', 'longest'],
    /** Messages in flight outlive it. */
    longestBrief: 20,
    short: [20, 300],
    any: [100, 20_000],
    /** Just under or over a timer is by this share and these ms, which leaves time for an exchange. */
    marginShare: 0.05,
    margin: 15,
    /** Where no timer is pending. */
    usualTimeout: 1_000,
    /** An attempt, a back-off and another attempt, under the longest of the last few timeouts that were set. */
    retryFactor: 2.2,
    nestedTimeouts: 4,
    /** Timeouts within these ratios of the shortest: one that an earlier call left behind, and a caller's. */
    alikeRatio: 1.5,
    outerRatio: 6,
    /** Over a minute, which is what many leases and caches last, and over several attempts. */
    long: 70_000,
    timeoutsInLong: 7,
    /** Over five minutes. */
    longest: 320_000,
  },

  /** The timers that size faults and are waited for, in ms. */
  timers: { shortest: 20, longest: 600_000, mostTasksRead: 500 },

  /**
   * Of a moment, against 1 for what a node does: its being woken, a connection's opening, log-in and closing, and
   * one after the body has returned.
   */
  interest: { waking: 0.6, upkeep: 0.15, afterBody: 0.1 },

  /** How many points of a run are listed: of one situation, and in all. */
  survey: { mostAlike: 16, mostPoints: 400 },

  /** How long faults go on if no `duration` is given. Times are in ms. */
  faultWindow: {
    /** A run may cost this many events more than one without faults, or that one's times this. */
    leastEvents: 6_000,
    eventsOverCalm: 3,
    /** Of that, for the many runs that are kept going only in case a place for a fault turns up. */
    usualShare: 0.15,
    /** The events that it may cost to wait out the timers that were pending at a single fault. */
    idleEvents: 100,
    /** The events that all long runs together may cost: at first, and more for each run, with this share of a calm one's. */
    firstCredit: 12_000,
    creditPerRun: 50,
    creditShare: 0.5,
    /** Waiting is dear once it doubles the work of a run, and adds this much, by `workOf`. */
    leastDearWork: 20_000,
    /** How far faults may outlast the workload: before the cost of that is known, and at most. */
    firstSlack: 70_000,
    mostSlack: 600_000,
    /** Over a shorter time, one burst would pass for a steady cost. */
    shortestSample: 10_000,
    /** Some runs with random faults let them outlast the workload by this much. */
    lateChance: 0.25,
    lateMargin: 30_000,
  },

  /** How many situations of a run get a fault. */
  injections: { few: 3, many: 10 },

  /** Schedules that are made without knowing the system. */
  blind: {
    /** No fault at all: some bugs need a calm run. */
    calmChance: 0.02,
    /** The schedule's duration over the longest gap in a burst, so that recovery is still under way. */
    gapsPerRun: 10,
    /** What a fault may wait for. Changes of state and unsynced writes are what a crash spoils most. */
    aims: ['state', 'state', 'disk', 'disk', 'accept', 'deliver', 'emit'],
    /** Nodes on the side that is cut off. A minority lets the rest go on. */
    mostCutOff: 3,
    /** On a link. */
    lastMessage: 60,
  },

  /** Of messages that are lost, doubled or late by chance: among all, and among those of one node or type. */
  percentages: { broad: [5, 45], narrow: [25, 100] },

  /** Of each network fault that may last a whole run. */
  backgroundChance: 0.4,
  /** That it keeps to one type of message. */
  oneTypeChance: 0.25,

  /** Of the schedule's duration, the grace time of a `terminate`: long, but two fit one after the other. */
  graceShare: 0.4,

  /** How a cut connection ends. A clean end is the one that gets taken for success. */
  cutEndings: ['fin', 'fin', 'rst'],

  /** In bytes. A message of this length is also cut in its middle. */
  shortestHalved: 1_024,

  /** In ms: from ordinary drift to more than most leases last. */
  clockOffsets: [10, 60_000],

  /** What the search remembers of its runs. */
  coverage: {
    /** In one view. Past this many, all are forgotten. */
    mostSituations: 4_000,
    /** A situation that few runs have gets more injections in those, up to this many times its share. */
    mostBoost: 4,
    /** Bounds the work on a long run. */
    eventsWatched: 50_000,
  },

  /** The shrinker's budgets. They count work and not time, so that a seed shrinks alike on every machine. */
  shrink: {
    /** For one failure in all. An event of a run that was endless or met a limit counts as several. */
    allRuns: 20_000,
    allEvents: 40_000_000,
    costOfStoppedRuns: 10,
    /** An input may have smaller versions without end. */
    runsForInput: 5_000,
    /**
     * Runs and work without a simpler alternative before giving up: for two faults, and at most. Between those
     * they grow with the square of the faults beyond the first, since few bugs need many.
     */
    runsForTwoFaults: 800,
    workForTwoFaults: 2_000_000,
    mostRuns: 8_000,
    /** Runs with one fault in the place of all: before the others are taken apart, and if several are left. */
    versionsAtOnce: 4,
    singlesBeforeShortening: 80,
    /** Schedules with one fault in the place of several, and by how many ms it outlasts those. */
    mostMerges: 60,
    mergeMargins: [1, 1_000],
    /** For all alternatives together, and for all smaller inputs, so that dear runs don't hold a report up. */
    mostWork: 24_000_000,
  },

  /** Where the shrinker looks for the same failure with fewer faults. */
  alternatives: {
    /** Few bugs need more faults, so a failure that has more is probably far from the simplest. */
    fewFaults: 4,
    /** Under another seed a smaller input may do: how many of the next ones are tried. */
    smallerInputs: 4,
  },

  /** How the shrinker varies a failure's own faults. */
  substitutions: {
    /** Under the same seed, one fault lasts longer. Otherwise a new one takes the place of several. */
    lengthenChance: 0.25,
    /** A fault may have been set off by any of this many of the last things that its node took part in. */
    causes: 6,
    /** Under another seed it mostly stays the same fault, which is known to work. */
    sameMoveChance: 0.85,
  },
} as const;
