// A run at the level that its code was written: requests, statements and writes, in place of segments.
// All of it is plain data, and each text but the whole ones is one line that is safe to print on a terminal.

import type { SimEvent } from '../../sim/kernel/events';

/** An event, with what a recording knows of its message. */
export type StoryEvent = SimEvent & {
  readonly channel?: string;
  readonly header?: unknown;
  readonly isDuplicate?: boolean;
  /** The file and line of the user's code that led to it. */
  readonly site?: string;
  /** On a crash: the process ended itself. */
  readonly isOwnExit?: boolean;
};

/**
 * `sent`: it arrived, and wants no reply. `late`: the reply was made, but the asker had given up or was gone.
 * `unanswered`: no whole reply came, or a message never arrived.
 */
export type Status = 'ok' | 'error' | 'sent' | 'late' | 'unanswered';

/** Something that befell an exchange, a node or the network. */
export interface Incident {
  /** Of its event. */
  readonly seq: number;
  readonly time: number;
  readonly text: string;
  /** A node lost data with it. */
  readonly isLoss?: boolean;
}

/** A request with its reply, a message, or an operation on a file. */
export interface Exchange {
  /** Its index in `Story.exchanges`. */
  id: number;
  /** As its decoder says, or `file`, or a node's own `request` or `message`. `tcp`: it failed, or no decoder knows it. */
  protocol: string;
  from: string;
  /** A file has none. */
  to?: string;
  /** Without its data: `POST /charges`, `commit`, `GET`. */
  name: string;
  /** With its data, cut to a few hundred characters: `POST /charges {"order":1}`. */
  request: string;
  /** `request` and the reply with nothing cut, where that says more. They may have several lines. */
  wholeRequest?: string;
  wholeReply?: string;
  /** The end of `request`, which a line keeps when it must cut the rest. */
  parameters?: string;
  /** The table, key, path or file that it may change. */
  writes?: string;
  /** The one that it only reads. */
  reads?: string;
  status: Status;
  /** `201 {"id":7}`, `1 row`, `no reply: api crashed`. Empty for a message that arrived. */
  outcome: string;
  start: number;
  /** When the reply came, or else when it was clear that none would, or else the end of the run. */
  end: number;
  /** The `seq` of each of its events, in order, with retransmissions and the opening and closing of its connection. */
  events: number[];
  /** The `seq` of the event at `start`. Its connection may have opened, or broken, before that. */
  startSeq: number;
  /** How many copies of a node's own message arrived, if more than one. */
  copies?: number;
  /** The `seq` of the event with which the whole request had arrived. */
  arrivalSeq?: number;
  /** The `seq` of the event with which the reply began to be sent. */
  replySeq?: number;
  /** The `seq` of the event at `end`. Unset if it was still open when the run ended. */
  endSeq?: number;
  /** The time at which the asker stopped waiting. */
  gaveUpAt?: number;
  /** The faults that touched it, in plain words. */
  faults: Incident[];
  /** The `seq` of the crash, or of the breaking of its connection, that left it unanswered. */
  stoppedBy?: number;
  /** The exchange that this one tries again, or that it does again for a request that was tried again. */
  repeats?: number;
  /** The exchange whose request or reply led to this one. */
  cause?: number;
  /** The exchange that `from` was serving. */
  parent?: number;
  /** `from` was serving several, and the events don't tell for which of them this was. */
  isParentUnknown?: boolean;
  /** The last in the chain of parents. */
  root?: number;
  /** The node that sent `root`, if `from` ever served several nodes at once. */
  asker?: string;
  /** An index in `Story.transactions`. */
  transaction?: number;
  /** A ping, or one of many alike at a steady pace. Never set if it went wrong or a fault touched it. */
  isHeartbeat: boolean;
  /** What a client library says by itself as it connects or leaves. */
  isSetup: boolean;
  /** Set-up that the client goes on without, if the server refuses it. */
  mayFail?: boolean;
  /** The file and line of the user's code that started it, if the recording has that. */
  site?: string;
}

/** From `begin` or `MULTI` to its end. */
export interface Transaction {
  readonly from: string;
  readonly to: string;
  readonly start: number;
  end: number;
  /** `open`: the run or the connection ended first. */
  outcome: 'committed' | 'rolled back' | 'open';
  readonly exchanges: number[];
}

export interface Story {
  /** In the order in which they began. */
  readonly exchanges: readonly Exchange[];
  readonly transactions: readonly Transaction[];
  /** Crashes, restarts, pauses, partitions and the like: all faults but those of a single message. */
  readonly incidents: readonly Incident[];
  /** The time of the run's last event. */
  readonly end: number;
}

/** How a run differs from that of the same seed without its faults. */
export interface Contrast {
  /** Whether that run failed too. */
  readonly fails: boolean;
  /** The first exchange that went another way, and how it went without the faults. */
  readonly parting?: { readonly time: number; readonly text: string };
  /** Requests that were carried out more or less often. */
  readonly counts: readonly { readonly text: string; readonly here: number; readonly without: number }[];
}
