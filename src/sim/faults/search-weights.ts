/**
 * Every share, chance and count that steers the search and the shrinker. A chance is from 0 to 1, and a
 * weight counts against its siblings. One item is drawn from a list, so an item that repeats is likelier.
 * A change here changes what seeds find: measure it on the museum, and update `test/pinned` on purpose.
 */
export const WEIGHTS = {
  /** The systematic runs. */
  sweep: {
    /** Of all runs. One that has nothing left to try gives its share to the others. */
    shares: { singles: 3, series: 2.5, seconds: 1.2, repeats: 1.3, random: 2 },
    /** Single faults wait for this many runs: a shallow bug is met sooner by a run with several. */
    runsBeforeSingles: 10,
    /** From this run on. What one kind of fault can show has mostly shown by then, and the rest takes luck. */
    lateFrom: 150,
    lateShares: { singles: 3, series: 0.8, seconds: 1.4, repeats: 0.4, random: 4.4 },
    /** With more messages than this in a run, the shares fall, though not below `leastScale` of what they were. */
    shortRun: 70,
    leastScale: 0.03,
    /** Their scale among this many servers whose roles change by themselves: luck decides those, so one seed says little. */
    electionScale: 0.15,
    fewestInElection: 3,
    /** Single faults before another input is surveyed: more as a search goes on, since a survey is dear. */
    singlesPerInput: 10,
    singlesPerEarlierRun: 0.02,
    /** In a run whose faults each strike the recovery from the last. */
    mostFaults: 3,
    /** Of second faults. Bounds the memory, and the time that choosing takes. */
    mostCandidates: 5_000,
    /** A second fault counts for this much while the first is in force, since that mostly hides it. */
    duringFault: 0.2,
    /** The kinds and sizes that are repeated, and how many times, in this order: enough to use up most limits, then just short of some. */
    repeatable: [
      'dropMessage asMade',
      'crash asMade',
      'cut asMade',
      'reset asMade',
      'delayMessage overTimeout',
    ],
    repetitions: [10, 3, 5, 2],
    /** How many steps of one run get the same fault. */
    seriesLengths: [3, 4, 4, 6],
    /** In ms: how long a run goes on after a timer that it waited for, to see what that sets off. */
    afterTimer: 1_000,
    /** Runs that wait for pending timers, each for those that the last left. */
    mostLookAheads: 3,
  },

  /** How often each kind is tried alone, in each size of `sweep/sizes.ts`. */
  singles: {
    byKind: {
      crash: { asMade: 8, overTimeout: 1, nearAnyTimer: 1, long: 4 },
      pause: { underTimeout: 1, overTimeout: 2, nearAnyTimer: 1, long: 3 },
      partition: { overTimeout: 1.5, afterRetry: 1, any: 1, long: 3, longest: 0.4 },
      dropMessage: { asMade: 7 },
      duplicateMessage: { instant: 3, any: 2, long: 1, longest: 0.4 },
      delayMessage: {
        short: 2,
        underTimeout: 7,
        overTimeout: 3,
        afterRetry: 2.5,
        nearAnyTimer: 1.5,
        long: 1,
      },
      clockSkew: { any: 2, long: 1.5 },
    },
    ofOtherKinds: { asMade: 4 },
  },

  /** The lengths of single faults, in ms. */
  sizes: {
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

  /** How a run is read for points to strike. */
  survey: {
    /** Of one situation: in the first run without faults, and in the later runs that first show it. */
    mostAlike: 16,
    mostAlikeLater: 2,
    mostPoints: 400,
    /** What data on a connection counts for in a run's length, since one exchange takes several messages. */
    segmentShare: 0.25,
    /** Against 1 for what a node does: its being woken, and a connection's opening, log-in, closing and acknowledging. */
    interest: { waking: 0.6, upkeep: 0.15 },
    /** In ms: the time that a move is given for its fault, if there is no `duration`. */
    room: 70_000,
    leastRoom: 5_000,
  },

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
    /** How far faults may outlast the workload: before the cost of that is known, and at most. */
    firstSlack: 70_000,
    mostSlack: 600_000,
    /** Over a shorter time, one burst would pass for a steady cost. */
    shortestSample: 10_000,
    /** How far random faults may outlast the workload. */
    marginsAfterWork: [0, 1_000, 1_000, 30_000],
  },

  /** How a search divides its random runs. The rest are new seeds in which the nemesis injects faults. */
  runs: {
    /** Schedules as generated, which reach what the nemesis has no move for. */
    blindShare: 0.04,
    /** Branches off an earlier run at a rare situation, since deep bugs need several faults in a row. */
    branchShare: 0.12,
    /** Of swarm runs, those that repeat an earlier run's injections under a new seed, to reach its neighbours. */
    repeatShare: 0.25,
    /** Faults may come until the schedule's end. Otherwise they stop early, which leaves time to recover. */
    wholeWindowChance: 0.8,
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
   * The nemesis's styles; see `Style` and `Tactics` for the fields. Moments times moves are too many to try each often,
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
      background: { delay: 0.2, duplicate: 0.5, loss: 0.2 },
    },
    race: {
      weight: 3.5,
      /** A quick restart is what loses an unsynced promise. */
      restartChance: 0.7,
      injections: [3, 6],
      background: { duplicate: 0.5 },
    },
    failover: {
      weight: 9,
      /** Most milestones are those of followers, so a leader or a lock's holder also gets runs of its own. */
      views: ['milestone', 'milestone', 'milestone', 'loneMilestone'],
      /** Each fault ends the last, so many don't stop the system. */
      injections: [6, 10],
      persistence: [0, 0.3],
      /** A late copy can get past a partition, and undo what that set up. */
      background: { duplicate: 0.1 },
    },
  },

  /** How often the nemesis chooses each move. Those that hit a node's memory or its role find most. */
  moves: {
    /** A crash and a prompt restart lose what wasn't synced: of the node, its peer, or several servers. */
    quickRestart: 8,
    peerQuickRestart: 3,
    powerCut: 1,
    /** The same with the answer lost, so that the node is asked again. */
    lostAnswer: 5,
    /** The others go on without the node. After a pause it returns with stale beliefs, which is worse. */
    outage: 4,
    pause: 5,
    /** One node is cut off: from all, from the servers alone (so it serves stale data), or one way. */
    isolation: 4,
    cutFromServers: 5,
    cutOutgoing: 4,
    cutIncoming: 2,
    /** Other shapes of partition, which matter only in larger clusters. */
    halves: 3,
    cutLink: 1,
    /** The message that is being sent: a small change, which seldom stops a system. */
    dropMessage: 3,
    duplicateMessage: 3,
    delayMessage: 3,
    /** Its whole type. Background faults already double and delay those. */
    loss: 3,
    duplicate: 1,
    delay: 1,
    /** Applies only to sockets, where it leaves a request's outcome unknown. */
    reset: 4,
    /** The same, where a part of a message may be taken for the whole. */
    cut: 6,
    /** Its moment hardly matters, so blind schedules cover it. */
    clockSkew: 1,
    /** A full or broken disk, briefly and for long. Only schedules that ask for them have these. */
    failingDisk: 4,
    /** Applies only to a node with a SIGTERM handler, whose shutdown no other move runs. */
    terminate: 6,
  },

  /** Of the schedule's duration, the grace time of a `terminate`: long, but two fit one after the other. */
  graceShare: 0.4,

  /** A move at a change to a file begins before the node's code goes on. Otherwise that code may first promise something. */
  betweenFileChangesChance: 0.5,

  /** How long faults last. */
  lengths: {
    /** One draw picks a brief length, one of any magnitude, a uniform one, or else the longest: each upsets other timeouts. */
    briefBelow: 0.2,
    anyMagnitudeBelow: 0.5,
    uniformBelow: 0.9,
    /** In ms. Messages in flight outlive it. */
    longestBrief: 10,
    /** A move's long fault is mostly uniform, which more often outlasts the others' timeouts. */
    uniformLongChance: 0.6,
    /** A move's short fault mostly lasts 1 ms, so that the node is back for what is on its way. */
    shortestBriefChance: 0.7,
    longestBriefMove: 20,
  },

  /** Schedules that are made without knowing the system. A list of shares is drawn from once for each. */
  blind: {
    /** Of the kinds. A mix of all mostly stops the system. */
    kindShares: [0.25, 0.5, 0.9],
    /** No fault at all: some bugs need a calm run. */
    calmChance: 0.02,
    /** Otherwise faults start early, since short scenarios are over long before `duration`. */
    wholeWindowChance: 0.6,
    /** Of faults that follow closely on the last, as in a rolling restart. */
    burstShares: [0, 0.3, 0.8],
    /** The schedule's duration over the longest gap in a burst, so that recovery is still under way. */
    gapsPerRun: 10,
    /** A burst often hits the same node again, or else the next. */
    sameNodeChance: 0.3,
    nextNodeChance: 0.7,
    /** Of faults that wait for an event, which a random time would seldom hit. */
    aimShares: [0, 0, 0.5, 0.9],
    /** Changes of state and unsynced writes are what a crash spoils most. */
    aims: ['state', 'state', 'disk', 'disk', 'accept', 'deliver', 'emit'],
    /** The time left over how long it looks, so that the fault has room afterwards. */
    aimWindows: [2, 4],
    /** Otherwise it waits for some types of event only, so that rare ones get their turn. */
    anyTypeChance: 0.5,
  },

  /** Partitions. */
  partition: {
    /** Of the side that is cut off. A minority lets the rest go on. */
    sizes: [1, 1, 1, 2, 2, 3],
    /** Clean splits are the commonest in practice. */
    shapes: ['split', 'split', 'split', 'split', 'link', 'mute', 'deaf'],
    /** When servers are halved, clients mostly reach both sides, which shows a split brain. */
    clientsReachAllChance: 0.6,
  },

  /** Messages that are lost, doubled or late by chance. */
  byChance: {
    /** A long fault also meets start-up, and rare messages. */
    fromStartChance: 0.4,
    toEndChance: 0.5,
    /** Mostly all links, since a blind choice of node may be an idle one. */
    ends: ['all', 'all', 'all', 'from', 'to'],
    /** The fewer messages match, the higher the probability can be without stopping the system. */
    ofAll: [0.02, 0.05, 0.1, 0.2, 0.3, 0.5],
    ofOneNode: [0.1, 0.3, 0.5, 0.8, 1],
    ofOneType: [1, 1, 0.7, 0.5],
    /** In ms. Less would be lost in ordinary latency. */
    leastMaxDelay: 5,
  },

  /** Faults for one message. */
  oneMessage: {
    /** Many links carry only a few messages, so the first ones are favoured. */
    earlyChance: 0.5,
    lastEarly: 3,
    last: 60,
    /** A copy that comes at once races with the original's handling. */
    promptCopyChance: 0.5,
  },

  /** How a cut connection ends. A clean end is the one that gets taken for success. */
  cutEndings: ['fin', 'fin', 'rst'],

  /** In bytes. A message of this length is also cut in its middle. */
  shortestHalved: 1_024,

  /** In ms: from ordinary drift to more than most leases last. */
  clockOffsets: [10, 60_000],

  /** Network faults that last a whole run. */
  background: {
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
    /** With at least so many faults left, this many single ones are tried before any is shortened. */
    fewestForFirstSingles: 3,
    firstSingles: 80,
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
    /** The first schedule under another seed. It seldom gives fewer faults. */
    reseedWeight: 1,
    /** Its losses are made rarer by one of these factors, so that fewer messages are hit. */
    lossFactors: [0.25, 0.5, 1],
    /** Substitutions stay close to the failure, which pays once it is nearly minimal. */
    substituteWeight: { ofFew: 12, ofMany: 4 },
    /** Only the last faults, under another seed. */
    lastFaultsWeight: 8,
    /** Only the faults that strike by chance, under another seed. */
    chanceAloneWeight: 12,
    /** Each single fault in turn. */
    sweepWeight: 16,
    /** A new search. The kinds that the failure has are the likeliest to cause it again. */
    searchWeight: { allKinds: 3, sameKinds: 8 },
    /** With many faults left, the first failure was a poor start. Another of its kind mostly shrinks further. */
    restartWeight: 10,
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
