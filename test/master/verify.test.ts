import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { inRepository, runMaster, scratch, WALKERS } from '../support/cli.js';
import { undisturbed } from '../support/undisturbed.js';

const verify = (...flags) => runMaster(['verify', '--transport', 'collective', ...flags]);
const leaking = (leak, ...flags) =>
  verify('--model', inRepository('test/fixtures/models/leaky.ts'), '--set', `leak=${leak}`, ...flags);

test('a sound model agrees at every step, with the digest of a plain run', async () => {
  const { code, stdout } = await verify('--model', WALKERS, '--lp', 7, '--partition', 'bisect');
  expect(stdout).toBe(
    `1 LP and 7 LPs agree at every step from 0 to 40. The digest is ${(await undisturbed()).digest}.\n`,
  );
  expect(code).toBe(0);
});

test('a counter outside the agents is caught at the first step and agent that it reaches', async () => {
  const { code, stdout, stderr } = await leaking('agent', '--json');
  expect(stderr).toContain('first differ at step 3: ticket of ant 7 is 1 on 1 LP, and 0 on 4 LPs.');
  expect(JSON.parse(stdout)).toMatchObject({ same: false, step: 3, difference: { agent: { type: 'ant', id: 7 } } });
  expect(code).toBe(1);
});

test.each([
  ['death', 'at step 3: ant 7 is present on 1 LP, and absent on 4 LPs.'],
  ['cell', 'at step 4: mark of the cell in column 6, row 7 is 1 on 1 LP, and 0 on 4 LPs.'],
  ['log', 'log is "after 1" by agent 7 on 1 LP, and "after 0" by agent 7 on 4 LPs.'],
  ['failure', /Only on 4 LPs: .*nobody has called/],
])('a leak into a %s is named', async (leak, message) => {
  const { code, stderr } = await leaking(leak);
  expect(stderr).toMatch(message);
  expect(code).toBe(1);
});

test('a leak into an edge is named', async () => {
  const [model, parts] = ['model.js', 'two.part'].map((name) => join(scratch(), name));
  const code = `
    import { defineModel, graph } from 'dmason';
    let called = false;
    export default defineModel({
      space: () => graph({ edges: { tie: { from: 'node', to: 'node' } } }),
      agents: { node: {} },
      setup: ({ create }) => create('node', 4),
      phases: [{ agent: 'node', act(me, { link, step }) {
        called ||= me.id === 0;
        if (step === 2 && me.id === 3) link('tie', 1, called ? 3 : 2);
      } }],
    });`;
  writeFileSync(model, code);
  writeFileSync(parts, '0\n0\n1\n1\n');
  const { stderr } = await verify('--model', model, '--partition', parts);
  expect(stderr).toContain('at step 2: the edge tie from 1 to 2 is absent on 1 LP, and present on 2 LPs.');
});
