import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, test } from 'vitest';

test('the import check refuses an import that points up', () => {
  const root = mkdtempSync(join(tmpdir(), 'dmason-'));
  mkdirSync(join(root, 'core'));
  writeFileSync(join(root, 'core/a.ts'), "import { b } from '../master/b.js';");
  const { status, stderr } = spawnSync(process.execPath, ['scripts/check-imports.js', root], { encoding: 'utf8' });
  rmSync(root, { recursive: true });
  expect([status, stderr]).toEqual([1, expect.stringContaining('core may not import master')]);
});
