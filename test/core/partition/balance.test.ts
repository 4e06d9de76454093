import { expect, onTestFinished, test, vi } from 'vitest';
import { defineModel } from '../../../src/core/api/index.js';
import { Balancer } from '../../../src/core/partition/balancer.js';
import { run } from '../../support/cluster.js';

/** Nine in ten stand in a tenth of the field, and all drift east. */
const crowd = (weights) =>
  defineModel({
    space: () => ({ kind: 'continuous', width: 1000, height: 1000, aoi: 2, maxMove: 20 }),
    agents: { person: {} },
    setup: ({ create }) =>
      create('person', 20_000, (me, { random }) => {
        if (me.id % 10 > 0) [me.x, me.y] = [random.between(50, 300), random.between(100, 500)];
      }),
    phases: [{ agent: 'person', act: (me) => void (me.x += 20) }],
    weights,
  });

const heaviestShare = (cluster) => Math.max(...cluster.engines.map((engine) => engine.agents)) / 20_000;

test.each([7, 25])('bisection balances a crowd on %i LPs, where equal rectangles do not', async (lp) => {
  const cluster = await run(crowd(), 0, { lp, workers: 3, scheme: 'bisect' });
  const counts = cluster.engines.flatMap((engine) => engine.territory.lps.map(({ tables }) => tables[0].count));
  expect((Math.max(...counts) * lp) / 20_000).toBeLessThanOrEqual(1.15);
  expect(cluster.imbalance).toBeCloseTo((Math.max(...counts) * lp) / 20_000);
  expect((await run(crowd(), 0, { lp })).imbalance).toBeGreaterThan(2);
});

test('bisection follows weights taken from state', async () => {
  const model = crowd({ person: (it) => (it.id % 10 > 0 ? 0 : 1) });
  expect(heaviestShare(await run(model, 0, { lp: 2, workers: 2, scheme: 'bisect' }))).toBeGreaterThan(0.9);
});

test('a worker with three times the share gets three times the agents', async () => {
  const cluster = await run(crowd(), 0, { lp: 8, workers: 2, shares: [1, 3], scheme: 'bisect' });
  expect(cluster.engines[1].agents / 20_000).toBeCloseTo(0.75, 1);
});

test('rebalancing follows a drifting crowd and changes no result', async () => {
  // With the clock stopped, no worker seems faster than another.
  onTestFinished(() => clock.mockRestore());
  const clock = vi.spyOn(performance, 'now').mockReturnValue(0);
  const spread = { lp: 4, workers: 4, scheme: 'bisect' };
  const [fixed, recut] = [await run(crowd(), 16, spread), await run(crowd(), 16, { ...spread, rebalanceEvery: 8 })];
  expect(fixed.imbalance).toBeGreaterThan(1.7);
  expect(recut.imbalance).toBeLessThan(1.15);
  expect(recut.digest).toBe(fixed.digest);
});

test('a move must outweigh its cost, and a worker that proves slow loses load', () => {
  const balancer = new Balancer([1, 1]);
  const observe = (seconds, steps) =>
    balancer.observe(
      [1, seconds].map((it) => ({ weight: 100, seconds: it, moveSeconds: 0 })),
      steps,
    );
  observe(1, 1);
  expect(balancer.pays([150, 50], [100, 100])).toBe(false);
  observe(1, 100);
  expect([balancer.couldPay([102, 98]), balancer.pays([150, 50], [100, 100])]).toEqual([false, true]);
  for (let check = 0; check < 5; check++) observe(3, 10);
  expect(balancer.speeds[0] / balancer.speeds[1]).toBeGreaterThan(2.3);
  expect(balancer.couldPay([100, 100])).toBe(true);
});

test('after a move that took twenty steps, the next has to gain as many', () => {
  const balancer = new Balancer([1, 1]);
  const paysAfterTenSteps = () => {
    balancer.observe(
      [1, 2].map((moveSeconds) => ({ weight: 100, seconds: 1, moveSeconds })),
      10,
    );
    return balancer.pays([200, 0], [100, 100]);
  };
  expect(Array.from({ length: 5 }, paysAfterTenSteps)).toEqual([false, false, false, false, true]);
});
