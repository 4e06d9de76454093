/** The share of a run's time that sampled statistics may take, once they have used up the grace. */
const SHARE = 0.02;
const GRACE_MS = 60;

/**
 * Picks the steps at which statistics that nobody needs at every step are worth their cost. Each worker decides alone,
 * and picks the multiples of a power of two. So all agree on the multiples of the largest.
 */
export class Sampling {
  private spentMs = 0;
  private tallyMs = 0;
  private stepMs = 0;

  stepTook(ms: number): void {
    this.stepMs += (ms - this.stepMs) / (this.stepMs === 0 ? 1 : 4);
  }

  tallyTook(ms: number): void {
    this.spentMs += ms;
    // One tally that the machine held up must not leave a long gap in the charts.
    this.tallyMs = Math.min(ms, 1.5 * this.tallyMs || ms);
  }

  due(step: number): boolean {
    if (this.spentMs < GRACE_MS || this.stepMs === 0) return this.spentMs < GRACE_MS;
    const period = 2 ** Math.ceil(Math.log2(this.tallyMs / (SHARE * this.stepMs)));
    return period <= 1 || step % period === 0;
  }
}
