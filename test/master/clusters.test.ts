import { describe, expect, onTestFinished, test } from 'vitest';
import { gateAt, MASTER, start, startMaster, startWorker, TOKEN, WORKER } from '../support/cli.js';
import { hosts, lacks, lacksHosts } from '../support/hosts.js';
import { reservePort, missing, startNatsCluster } from '../support/servers.js';
import { walk } from '../support/undisturbed.js';

const env = TOKEN;

describe.skipIf(lacksHosts())('across network namespaces', () => {
  function spread(...flags: (string | number)[]) {
    const [head, ...nodes] = hosts(3);
    const master = startMaster([...flags, '--lp', 9, '--listen', '0.0.0.0:7400', '--remote-workers', 2], head.options);
    const workers = nodes.map(({ options }) => startWorker(['--master', `${head.address}:7400`], options));
    return { master, workers, nodes };
  }

  test.each(['hybrid', 'broker', 'collective'])('%s gives the result of one LP', async (transport) => {
    const run = walk();
    const { master, workers } = spread(...run.flags, '--transport', transport, '--workers', 1);
    const summary = await master.summary();
    await run.expectUndisturbed(summary);
    expect(summary.workers).toBe(3);
    for (const worker of workers) expect((await worker.ended).code).toBe(0);
  });

  test('after a cut between two workers that both still hear the master, the run goes on with one', async () => {
    const run = walk();
    const gate = gateAt(7);
    const recovery = ['--checkpoint', run.checkpoint, '--checkpoint-every', 5, '--worker-timeout', 2];
    const { master, workers, nodes } = spread(...run.flags, ...gate.flags, ...recovery, '--transport', 'collective');
    await master.until(gate.reached);
    for (const node of nodes) node.isolate();
    gate.open();
    const summary = await master.summary();
    await run.expectUndisturbed(summary);
    expect(summary.workers).toBe(1);
    expect(master.output.stderr).toMatch(/Lost worker \d \(pid .* fallen silent.* step 5.*Going on without worker 2/s);
    expect((await Promise.all(workers.map(async ({ ended }) => (await ended).code))).toSorted()).toEqual([0, 1]);
  });
});

test.skipIf(lacks("Open MPI's mpirun", 'mpirun', '--version'))(
  'a run under mpirun gives the result of one LP',
  async () => {
    const address = `127.0.0.1:${await reservePort()}`;
    const run = walk();
    const master = [
      process.execPath,
      MASTER,
      ...run.flags,
      '--transport',
      'collective',
      '--listen',
      address,
      '--remote-workers',
      3,
    ];
    const worker = [process.execPath, WORKER, '--master', address];
    const ranks = (count: number) => ['-np', count, '-x', 'DMASON_TOKEN'];
    const job = start(
      ['mpirun', '--allow-run-as-root', '--oversubscribe', ...ranks(1), ...master, ':', ...ranks(3), ...worker],
      { env },
    );
    await run.expectUndisturbed(await job.summary());
  },
);

test.skipIf(missing('nats-server'))('a run over three NATS nodes outlives one of them', async () => {
  const cluster = await startNatsCluster(3);
  onTestFinished(cluster.stop);
  for (const { url } of cluster.nodes) startWorker(['--broker', url, '--run', 'spread'], { env });
  const run = walk();
  const gate = gateAt(20);
  const flags = ['--transport', 'broker', '--broker', cluster.url, '--run', 'spread', '--remote-workers', 3, '--lp', 9];
  const saving = ['--checkpoint', run.checkpoint, '--checkpoint-every', 15];
  const master = startMaster([...run.flags, ...gate.flags, ...flags, ...saving], { env });
  await master.until(gate.reached);
  await cluster.nodes[0].stop();
  gate.open();
  await run.expectUndisturbed(await master.summary());
  expect(master.output.stderr).toContain('Going back to the checkpoint of step 15');
});
