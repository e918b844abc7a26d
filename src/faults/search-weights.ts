/**
 * Every share, chance and count that steers the search and the shrinker. A chance is from 0 to 1, and a
 * weight counts against its siblings. One item is drawn from a list, so an item that repeats is likelier.
 * A change here changes what seeds find: measure it on the museum, and update `test/pinned` on purpose.
 */
export const WEIGHTS = {
  /** How a search divides its runs. The rest are new seeds in which the nemesis injects faults. */
  runs: {
    /** Schedules as generated, which reach what the nemesis has no move for. */
    blindShare: 0.2,
    /** Branches off an earlier run at a rare situation, since deep bugs need several faults in a row. */
    branchShare: 0.2,
    /** Of swarm runs, those that repeat an earlier run's injections under a new seed, to reach its neighbours. */
    repeatShare: 0.25,
    /** Faults may come until the schedule's end. Otherwise they stop early, which leaves time to recover. */
    fullHorizonChance: 0.8,
  },

  /** A run that repeats an earlier run's injections. */
  repeat: {
    /** How many fitting moments pass first: under another seed the right one may come a little later. */
    skips: [0, 0, 0, 1, 2],
    /** No other faults follow, since those could undo what the repeated ones set up. */
    nothingElseChance: 0.5,
  },

  /** A run that branches off an earlier one. */
  branch: {
    /** It branches while the message that woke the node is on its way, which also upsets its handling. */
    inFlightChance: 0.25,
    /** What becomes of the faults in force. Recovery is tested only if some end. */
    endings: ['kept', 'kept', 'now', 'now', 'mixed'],
    /** Under `mixed`, each is as likely to end at once as later. */
    endNowChance: 0.5,
    /** Moves drawn for the branch point: enough that one of them usually applies. */
    candidateMoves: 6,
    /** Injections after that one. With none, the system recovers undisturbed. */
    injections: [0, 1.5, 3],
  },

  /**
   * The nemesis's styles; see `Tactics` for the fields. Moments times moves are too many to try each often,
   * so over half of the weight goes to the two narrow styles.
   */
  styles: {
    swarm: {
      weight: 6,
      /** Few moves in a run, so that they don't mask each other. */
      moveCounts: [1, 2, 3, 6],
      /** The plain view has fewer situations, so it covers them sooner. */
      views: ['plain', 'plain', 'recency'],
      injections: [1.5, 3, 6],
      persistence: [0, 0, 0.5, 0.9],
      chainChance: 0.3,
    },
    race: {
      weight: 2,
      /** A quick restart is what loses an unsynced promise. */
      restartChance: 0.7,
      injections: [3, 6],
    },
    failover: { weight: 5, injections: [1.5, 3, 6], persistence: [0, 0.5, 0.9] },
  },

  /** Network faults that last a whole run. */
  background: {
    /** For each kind. Most runs have none, since each uses up one of `maxFaults`. */
    chance: 0.2,
    /** It hits one type of message, so that the rest of the protocol goes on. */
    oneTypeChance: 0.5,
    /** Losing all messages would only stop a system, and doubling all would grow each exchange without bound. */
    probabilities: {
      delay: { ofOneType: [0.3, 1], ofAll: [0.3, 1] },
      duplicate: { ofOneType: [0.3, 0.7], ofAll: [0.1, 0.3] },
      loss: { ofOneType: [0.3, 0.5, 0.8], ofAll: [0.05, 0.15, 0.3] },
    },
    /** The schedule's duration over the longest delay, so that several exchanges still fit in a run. */
    delaysPerRun: 5,
    /** The longest delay over the shortest. A shorter one would be lost in ordinary latency. */
    delayRange: 20,
  },

  /** What the search remembers of its runs. */
  coverage: {
    /** In one view. Past this many, all are forgotten, which bounds memory and gives a long search fresh starts. */
    mostSituations: 4_000,
    /** A situation that few runs have gets more injections in those, up to this many times its share. */
    mostBoost: 4,
    /** Short routes to a situation are best, but two that look alike may differ in what the trace doesn't show. */
    replaceChance: { byEqual: 0.3, byLonger: 0.03 },
    /** A run keeps one of a situation's first moments, as early ones leave more time for what follows. */
    momentsSampled: 7,
    /** The nth of those replaces the kept one with this chance over n, which favours the first. */
    resampleChance: 0.5,
    /** Bounds the work on a long run. */
    eventsWatched: 50_000,
  },

  /** The shrinker's budgets. They count work and not time, so that a seed shrinks alike on every machine. */
  shrink: {
    /** An input may have smaller versions without end. */
    runsForInput: 5_000,
    /** Runs without a simpler alternative before giving up: for each fault beyond the first, and at most. */
    runsPerFault: 250,
    mostRuns: 2_500,
    /** Events for all alternatives together, so that a scenario with long runs isn't held up. */
    mostEvents: 8_000_000,
  },

  /** Where the shrinker looks for the same failure with fewer faults. */
  alternatives: {
    /** Few bugs need more faults, so a failure that has more is probably far from the simplest. */
    fewFaults: 4,
    /** The first schedule under another seed. It seldom gives fewer faults. */
    reseedWeight: 1,
    /** Its losses are made rarer by one of these factors, so that fewer messages are hit. */
    lossFactors: [0.25, 0.5, 1],
    /** Substitutions stay close to the failure, which pays once it is nearly minimal. */
    substituteWeight: { ofFew: 12, ofMany: 4 },
    /** A new search. The kinds that the failure has are the likeliest to cause it again. */
    searchWeight: { allKinds: 3, sameKinds: 8 },
    /** Under another seed a smaller input may do: how many of the next ones are tried, and how often. */
    smallerInputs: 4,
    smallerInputChance: 0.4,
  },

  /** How the shrinker varies a failure's own faults. */
  substitutions: {
    /** A draw below the first lengthens a fault, and below the second merges some. Most change the seed, which has most to try. */
    lengthenBelow: 0.1,
    mergeBelow: 0.4,
    /** A fault may have been set off by any of this many of the last things that its node took part in. */
    causes: 6,
    /** A merged fault takes the place of the first that it replaces, which the others often follow from. */
    firstRemovedChance: 0.5,
    /** It comes at one of that fault's causes. Any other moment is a long shot. */
    atCauseChance: 0.8,
    /** Under another seed a fault follows its latest cause, which is the likeliest. */
    latestCauseChance: 0.5,
    /** It mostly stays the same fault, which is known to work. */
    sameMoveChance: 0.85,
    /** A fault of up to this many ms works by being brief, so it keeps its length. */
    longestBrief: 20,
    /** A longer one may get a new length, as timeouts fall differently under another seed. */
    newDurationChance: 0.5,
  },
} as const;
