import { cpSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { inRepository, scratch, start, textOf, WALKERS } from '../support/cli.js';
import { undisturbed } from '../support/undisturbed.js';

test("with only its published files and its dependencies, the package runs a user's TypeScript model", async () => {
  const cwd = scratch();
  const { files, dependencies } = JSON.parse(textOf(inRepository('package.json')));
  for (const path of [...files, 'package.json']) {
    cpSync(inRepository(path), join(cwd, 'node_modules/dmason', path), { recursive: true });
  }
  for (const path of Object.keys(dependencies).map((name) => `node_modules/${name}`)) {
    mkdirSync(dirname(join(cwd, path)), { recursive: true });
    symlinkSync(inRepository(path), join(cwd, path));
  }
  cpSync(WALKERS, join(cwd, 'mine.ts'));
  const program = `import { simulate } from 'dmason';
    console.log(JSON.stringify(await simulate({ model: 'mine.ts', dump: 'end.parquet' })));`;
  writeFileSync(join(cwd, 'run.mjs'), program);
  const { digest } = await start([process.execPath, 'run.mjs'], { cwd }).summary();
  expect(digest).toBe((await undisturbed()).digest);
});
