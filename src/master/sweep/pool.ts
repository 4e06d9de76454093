import type { Fleet } from '../fleet/fleet.js';
import { Team } from '../fleet/team.js';
import type { Worker } from '../fleet/worker.js';

/** Lends a fleet's workers to runs, as far as their machines have the memory for several runs at once. */
export class Pool {
  /** The bytes that each lent worker is expected to need. */
  private readonly lent = new Map<Worker, number>();
  private depleted = false;

  constructor(private readonly fleet: Fleet) {}

  /** Waits for `size` workers, or for all if there are fewer. Only one caller may wait at a time. */
  async borrow(size: number, bytes: number, signal: AbortSignal): Promise<[Team, giveBack: () => void]> {
    const { fleet, lent } = this;
    let members: Worker[] = [];
    const lacking = (): boolean => this.depleted || fleet.available.length === 0;
    const ring = (): void => fleet.bell.ring();
    signal.addEventListener('abort', ring);
    try {
      for (;;) {
        await fleet.bell.until(() => signal.aborted || lacking() || (members = this.choose(size, bytes)).length > 0);
        signal.throwIfAborted();
        if (!lacking()) break;
        this.depleted = false;
        await fleet.replenish(signal);
      }
    } finally {
      signal.removeEventListener('abort', ring);
    }
    for (const worker of members) lent.set(worker, bytes / members.length);
    const team = new Team(fleet, members);
    const giveBack = (): void => {
      for (const worker of members) lent.delete(worker);
      this.depleted ||= team.broken;
      ring();
    };
    return [team, giveBack];
  }

  private choose(size: number, bytes: number): Worker[] {
    const { available } = this.fleet;
    const count = Math.min(size, available.length);
    const hasRoom = ({ hello }: Worker): boolean => {
      const used = [...this.lent].reduce(
        (sum, [other, share]) => sum + (other.hello.host === hello.host ? share : 0),
        0,
      );
      return used === 0 || used + bytes <= hello.memoryBytes;
    };
    const free = available.filter((worker) => !this.lent.has(worker) && hasRoom(worker));
    return free.length >= count ? free.slice(0, count) : [];
  }
}
