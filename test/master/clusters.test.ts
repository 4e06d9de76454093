import { execFileSync, spawnSync } from 'node:child_process';
import { describe, expect, onTestFinished, test } from 'vitest';
import { MASTER, start, startMaster, startWorker, TOKEN, WORKER } from '../support/cli.js';
import { freePort, missing, startNatsCluster } from '../support/servers.js';
import { walk } from '../support/undisturbed.js';

const env = TOKEN;

function lacks(what: string, command: string, ...args: string[]) {
  const works = spawnSync(command, args).status === 0;
  if (!works) console.warn(`Skipping the tests that need ${what}.`);
  return !works;
}

const ip = (words: string) => execFileSync('ip', words.split(' '));

/** Hosts on a bridge that has a namespace of its own, so that nothing touches the machine's network. */
function network(size: number) {
  const names = Array.from({ length: size + 1 }, (_, index) => `dmason-${process.pid}-${index}`);
  for (const name of names) {
    ip(`netns add ${name}`);
    onTestFinished(() => void ip(`netns delete ${name}`));
  }
  const hub = names.pop();
  ip(`-n ${hub} link add name hub up type bridge`);
  return names.map((name, index) => {
    const address = `10.77.0.${index + 1}`;
    ip(`-n ${hub} link add port${index} up master hub type veth peer name wire netns ${name}`);
    ip(`-n ${name} address add ${address}/24 dev wire`);
    for (const device of ['wire', 'lo']) ip(`-n ${name} link set ${device} up`);
    return { address, options: { env, through: ['ip', 'netns', 'exec', name] } };
  });
}

const probe = 'ip link add name hub type bridge && ip link add name near type veth peer name far';

describe.skipIf(lacks('network namespaces: iproute2 and root', 'unshare', '--net', '--mount', 'sh', '-c', probe))(
  'across network namespaces',
  () => {
    test.each(['hybrid', 'broker', 'collective'])('%s gives the result of one LP', async (transport) => {
      const [head, ...nodes] = network(3);
      const run = walk();
      const flags = [
        '--transport',
        transport,
        '--lp',
        9,
        '--listen',
        '0.0.0.0:7400',
        '--remote-workers',
        2,
        '--workers',
        1,
      ];
      const master = startMaster([...run.flags, ...flags], head.options);
      const workers = nodes.map(({ options }) => startWorker(['--master', `${head.address}:7400`], options));
      const summary = await master.summary();
      await run.expectUndisturbed(summary);
      expect(summary.workers).toBe(3);
      for (const worker of workers) expect((await worker.ended).code).toBe(0);
    });
  },
);

test.skipIf(lacks("Open MPI's mpirun", 'mpirun', '--version'))(
  'a run under mpirun gives the result of one LP',
  async () => {
    const address = `127.0.0.1:${await freePort()}`;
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

test.skipIf(missing('nats-server'))('a run over three NATS nodes gives the result of one LP', async () => {
  const cluster = await startNatsCluster(3);
  onTestFinished(cluster.stop);
  const workers = cluster.nodes.map(({ url }) => startWorker(['--broker', url, '--run', 'spread'], { env }));
  const run = walk();
  const flags = ['--transport', 'broker', '--broker', cluster.url, '--run', 'spread', '--remote-workers', 3, '--lp', 9];
  await run.expectUndisturbed(await startMaster([...run.flags, ...flags], { env }).summary());
  for (const worker of workers) expect((await worker.ended).code).toBe(0);
});
