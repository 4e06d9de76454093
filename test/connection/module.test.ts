import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { Aedes } from 'aedes';
import { expect, onTestFinished, test } from 'vitest';
import {
  gateAt,
  inRepository,
  runMaster,
  scratch,
  startMaster,
  startWorker,
  summaryOf,
  TOKEN,
  WALKERS,
} from '../support/cli.js';

const EXAMPLE = 'docs/examples/mqtt-transport.js';
const cwd = inRepository('.');
const walk = ['--model', WALKERS, '--steps', 6];

/** An MQTT server under a scheme that only the module knows. */
async function startServer() {
  const aedes = await Aedes.createBroker();
  const server = createServer({ noDelay: true }, (socket) => aedes.handle(socket)).listen(0, '127.0.0.1');
  const stop = () => {
    server.close();
    aedes.close();
  };
  onTestFinished(stop);
  await once(server, 'listening');
  return { aedes, stop, flags: ['--transport', EXAMPLE, '--broker', `tcp://127.0.0.1:${server.address().port}`] };
}

test('a module carries a run of a local and a remote worker to the result of one LP', async () => {
  const { aedes, flags } = await startServer();
  const topics = new Set();
  aedes.on('publish', ({ topic }) => topics.add(topic));
  const shared = [...flags, '--run', 'own'];
  const worker = startWorker(shared, { cwd, env: TOKEN });
  const [summary, truth] = await Promise.all([
    summaryOf([...walk, ...shared, '--lp', 4, '--workers', 1, '--remote-workers', 1], { cwd, env: TOKEN }),
    summaryOf([...walk, '--lp', 1, '--transport', 'collective']),
  ]);
  expect(summary).toMatchObject({ workers: 2, digest: truth.digest });
  expect([...topics]).toContainEqual(expect.stringMatching(/^dmason-own-.*lp\d-\d$/));
  expect((await worker.ended).code).toBe(0);
});

test('a module whose connection ends fails the run by name', async () => {
  const { stop, flags } = await startServer();
  const gate = gateAt(2);
  const master = startMaster([...walk, ...flags, ...gate.flags, '--lp', 1], { cwd });
  await master.until(gate.reached);
  stop();
  const { code, stderr } = await master.ended;
  expect(stderr).toMatch(/Lost the transport .*mqtt-transport.js: the connection closed/);
  expect(code).toBe(1);
});

test.each([
  ['export default {', 2, /Cannot load the transport .*own.mjs: Unexpected end/],
  ['export default () => ({ maxPayload: 4096 });', 2, /a Connection has subscribe, publish/],
  ['export default () => { throw new Error("no route"); };', 1, /Cannot open the transport .*own.mjs: no route/],
])('the module `%s` exits %i with the cause', async (source, exitCode, message) => {
  const module = join(scratch(), 'own.mjs');
  writeFileSync(module, source);
  const { code, stderr } = await runMaster([...walk, '--lp', 1, '--transport', module]);
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/^\s+at /m);
  expect(code).toBe(exitCode);
});

test('a built-in backend refuses a scheme that it does not know', async () => {
  const { code, stderr } = await runMaster([...walk, '--broker', 'tcp://127.0.0.1:1']);
  expect(stderr).toMatch(/cannot be "tcp:.*Use mqtt:/);
  expect(code).toBe(2);
});
