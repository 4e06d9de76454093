import { expect, test } from 'vitest';
import { gateAt, startMaster, startWorker, TOKEN, WALKERS } from '../support/cli.js';
import { reservePort } from '../support/servers.js';

test.each([
  [[], TOKEN, /No run is named. Use --master/],
  [['--mastr', 'a:1'], TOKEN, /Did you mean --master\?/],
  [['--master', 'nowhere'], TOKEN, /--master cannot be "nowhere". Use HOST:PORT/],
  [['--master', '127.0.0.1:1'], {}, /DMASON_TOKEN is not set/],
  [['--broker', 'nats://me:hunter2@127.0.0.1:1', '--run', 'r'], TOKEN, /^(?!.*hunter2).*DMASON_BROKER_PASSWORD/],
])('%j exits 2 with the cause', async (args, env, message) => {
  expect(await startWorker(args, { env }).ended).toEqual({
    code: 2,
    stdout: '',
    stderr: expect.stringMatching(message),
  });
});

test('a worker that finds no master gives up and names the address', async () => {
  const address = `127.0.0.1:${await reservePort()}`;
  const { code, stderr } = await startWorker(['--join-timeout', 0.2], { env: { ...TOKEN, DMASON_MASTER: address } })
    .ended;
  expect([code, stderr.trim().split('\n').at(-1)]).toEqual([1, expect.stringContaining(address)]);
});

test.each(['SIGKILL', 'SIGSTOP'] as const)(
  'a worker in the middle of a step exits after %s to its master',
  async (signal) => {
    const address = `127.0.0.1:${await reservePort()}`;
    const gate = gateAt(2);
    const patience = signal === 'SIGSTOP' ? ['--worker-timeout', 2] : [];
    const flags = ['--listen', address, '--remote-workers', 1, '--transport', 'collective', ...patience];
    const master = startMaster(['--model', WALKERS, ...gate.flags, ...flags], { env: TOKEN });
    const worker = startWorker(['--master', address], { env: TOKEN });
    await master.until(gate.reached);
    master.kill(signal);
    expect(await worker.ended).toMatchObject({ code: 1, stderr: expect.stringContaining('Lost the master') });
  },
);
