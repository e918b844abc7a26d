import { setTimeout as sleep } from 'node:timers/promises';

export interface Charge {
  order: string;
  cents: number;
  /** Has a unique index. */
  key?: string;
}

/** Stands in for a database. The scenario makes it outside the node, so it outlives a crash. */
export class Database {
  readonly charges: Charge[] = [];

  /** Like `INSERT … ON CONFLICT (key) DO NOTHING`. */
  async insert(charge: Charge) {
    await sleep(5);
    if (charge.key === undefined || !this.charges.some(({ key }) => key === charge.key))
      this.charges.push(charge);
    await sleep(5);
  }
}
