// The seeded fault campaign. FAULT_RUNS sets its size, and FAULT_SEED the number of its first run.
import { existsSync, watch } from 'node:fs';
import { connect, createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { gateAt, startMaster, startWorker, summaryOf, TOKEN } from '../support/cli.js';
import { reservePort, missing, startMosquitto, startNats } from '../support/servers.js';
import { walk } from '../support/undisturbed.js';

const LAST_STEP = 40;
const env = TOKEN;

const choices = fc.record({
  transport: fc.constantFrom('hybrid', 'broker', 'collective'),
  strategy: fc.constantFrom('parallel', 'bcast', 'gather'),
  lp: fc.constantFrom('3', '2x2', '6', '9'),
  workers: fc.integer({ min: 2, max: 3 }),
  every: fc.integer({ min: 2, max: 12 }),
  step: fc.integer({ min: 1, max: 30 }),
  delayMs: fc.nat(40),
  victim: fc.nat(5),
  heads: fc.boolean(),
});
type Choices = typeof choices extends fc.Arbitrary<infer T> ? T : never;

/** Starts a run, and lets the fault strike at some moment between the chosen step and the last. */
async function begin(
  { transport, strategy, lp, workers, every, step, delayMs }: Choices,
  ...more: (string | number)[]
) {
  const run = walk();
  const gate = gateAt(step);
  const flags = ['--transport', transport, '--strategy', strategy, '--lp', lp, '--workers', workers];
  const saving = ['--checkpoint', run.checkpoint, '--checkpoint-every', every];
  const master = startMaster([...run.flags, ...gate.flags, ...flags, ...saving, ...more], { env });
  await master.until(gate.reached);
  const pids = master.workers();
  const strike = async (fault: () => unknown) => {
    gate.moveTo(LAST_STEP);
    await sleep(delayMs);
    await fault();
    gate.open();
  };
  const recovers = async (fault: () => unknown) => {
    await strike(fault);
    const summary = await master.summary();
    await run.expectUndisturbed(summary);
    expect(summary.recoveries).toBeGreaterThan(0);
  };
  return { run, master, gate, pids, strike, recovers };
}

/** A way to a port that can be cut: by closing its sockets, or by dropping their bytes. It can be used again after. */
async function cableTo(port: number) {
  const sockets: Socket[] = [];
  const server = createServer((near) => {
    const far = connect(port, '127.0.0.1');
    sockets.push(near, far);
    for (const [from, to] of [
      [near, far],
      [far, near],
    ])
      from
        .setNoDelay()
        .on('error', () => to.destroy())
        .pipe(to);
  });
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  const cut = (silently: boolean) =>
    sockets.forEach((socket) => (silently ? socket.unpipe().resume() : socket.destroy()));
  return { address: `127.0.0.1:${(server.address() as { port: number }).port}`, cut };
}

const FAULTS: Record<string, (chosen: Choices) => Promise<void>> = {
  async 'a killed worker'(chosen) {
    const { pids, recovers } = await begin(chosen);
    await recovers(() => process.kill(pids[chosen.victim % pids.length], 'SIGKILL'));
  },

  async 'a frozen worker'(chosen) {
    const { pids, recovers } = await begin(chosen, '--worker-timeout', 2);
    await recovers(() => process.kill(pids[chosen.victim % pids.length], 'SIGSTOP'));
  },

  async 'a restarted broker'(chosen) {
    const server = await (chosen.heads ? startMosquitto() : startNats());
    onTestFinished(server.stop);
    const shared = ['--broker', server.url, '--run', 'restarted'];
    startWorker(shared, { env });
    const transport = chosen.transport === 'collective' ? 'broker' : chosen.transport;
    const { recovers } = await begin(
      { ...chosen, transport, workers: chosen.workers - 2 },
      ...shared,
      '--remote-workers',
      1,
    );
    await recovers(server.restart);
  },

  async 'a cut link'(chosen) {
    const port = await reservePort();
    const cable = await cableTo(port);
    startWorker(['--master', cable.address], { env });
    const remote = ['--listen', `127.0.0.1:${port}`, '--remote-workers', 1, '--worker-timeout', 2];
    const { recovers } = await begin({ ...chosen, workers: chosen.workers - 1 }, ...remote);
    await recovers(() => cable.cut(chosen.heads));
  },

  async 'a master killed while it writes a checkpoint'(chosen) {
    const { run, master, strike } = await begin({ ...chosen, step: Math.max(chosen.step, chosen.every + 1) });
    expect(existsSync(join(run.checkpoint, 'checkpoint.dmason'))).toBe(true);
    const watcher = watch(run.checkpoint, () => master.kill('SIGKILL'));
    onTestFinished(() => watcher.close());
    await strike(() => {});
    await master.ended;
    await run.expectUndisturbed(await summaryOf(['--resume', run.checkpoint, '--lp', 5, ...run.outputs]));
  },
};

const names = Object.keys(FAULTS);
const [first, count] = [Number(process.env.FAULT_SEED ?? 0), Number(process.env.FAULT_RUNS ?? names.length)];
const withoutServers = missing('mosquitto') || missing('nats-server');

for (let seed = first; seed < first + count; seed++) {
  const name = names[seed % names.length];
  const [chosen] = fc.sample(fc.noBias(choices), { seed, numRuns: 1 });
  test.skipIf(withoutServers && name.includes('broker'))(
    `run ${seed} ends undisturbed after ${name}: ${Object.values(chosen).join(' ')}`,
    () => FAULTS[name](chosen),
  );
}

test('a run gives up after --max-recoveries and tells how to go on', async () => {
  const chosen = { transport: 'collective', strategy: 'parallel', lp: '3', workers: 1, every: 2, step: 5 } as Choices;
  const { run, master, gate, pids } = await begin(chosen, '--max-recoveries', 1);
  process.kill(pids[0], 'SIGKILL');
  await master.says(/Going back to the checkpoint of step 4/);
  gate.moveTo(7);
  await master.until(gate.reached);
  process.kill(master.workers()[0], 'SIGKILL');
  const { code, stderr } = await master.ended;
  expect(stderr).toContain(`used up --max-recoveries 1.\nTo go on from step 6, use --resume ${run.checkpoint}.`);
  expect(code).toBe(1);
});
