/** What a worker did since the last check. */
export interface Effort {
  readonly weight: number;
  readonly seconds: number;
  /** How long the latest move took, or 0 before the first. */
  readonly moveSeconds: number;
}

/** A move costs at least this many steps. In a small run it proves to be many more. */
const LEAST_MOVE_COST = 2;
const LEAST_GAIN = 0.05;
/** Shorter timings, and smaller differences in speed, are noise. */
const LEAST_SECONDS = 0.05;
const LEAST_SPEED_CHANGE = 1.25;

/** Decides when recutting the regions pays. Every worker has one and feeds it the same efforts, so all agree. */
export class Balancer {
  /** Each worker's speed, in the unit of the shares it began with. */
  speeds: readonly number[];
  private stepsSinceMove = 0;
  private moveCost = LEAST_MOVE_COST;

  constructor(shares: readonly number[]) {
    this.speeds = shares;
  }

  observe(efforts: readonly Effort[], steps: number): void {
    this.stepsSinceMove += steps;
    const longest = (key: keyof Effort): number => Math.max(...efforts.map((effort) => effort[key]));
    this.moveCost = Math.max(LEAST_MOVE_COST, (steps * longest('moveSeconds')) / longest('seconds') || 0);
    const timed = [...efforts.keys()].filter(
      (rank) => efforts[rank].seconds >= LEAST_SECONDS && efforts[rank].weight > 0 && this.speeds[rank] > 0,
    );
    const surprise = (rank: number): number => efforts[rank].weight / efforts[rank].seconds / this.speeds[rank];
    const surprises = timed.map(surprise);
    if (timed.length < 2 || Math.max(...surprises) < LEAST_SPEED_CHANGE * Math.min(...surprises)) return;
    const typical = surprises.reduce((sum, value) => sum + value, 0) / surprises.length;
    // Half way, so that one disturbed interval does not swing the load back and forth.
    this.speeds = this.speeds.map((speed, rank) =>
      timed.includes(rank) ? speed * Math.sqrt(surprise(rank) / typical) : speed,
    );
  }

  /** Whether even a perfect balance would pay. If not, there is no need to look for one. */
  couldPay(present: readonly number[]): boolean {
    const total = (values: readonly number[]): number => values.reduce((sum, value) => sum + value, 0);
    return this.worthwhile(
      present,
      this.speeds.map((speed) => (speed * total(present)) / total(this.speeds)),
    );
  }

  /** Whether to go from the present loads to the proposed ones, in which case it takes the move as made. */
  pays(present: readonly number[], proposed: readonly number[]): boolean {
    if (!this.worthwhile(present, proposed)) return false;
    this.stepsSinceMove = 0;
    return true;
  }

  /** A cut is expected to last as long as the one before it has. */
  private worthwhile(present: readonly number[], proposed: readonly number[]): boolean {
    const time = (loads: readonly number[]): number =>
      Math.max(...loads.map((load, rank) => (load > 0 ? load / this.speeds[rank] : 0)));
    const gain = 1 - time(proposed) / time(present);
    return gain > LEAST_GAIN && gain * this.stepsSinceMove > this.moveCost;
  }
}
