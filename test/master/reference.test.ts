import { expect, test } from 'vitest';
import { inRepository, runMaster, startWorker, textOf } from '../support/cli.js';

const reference = textOf(inRepository('docs/reference.md'));

/** The first column of the tables under a heading. */
function documented(heading: string): string[] {
  const section = reference.split(/^## /m).find((text) => text.startsWith(`${heading}\n`))!;
  return [...section.matchAll(/^\| `(.*?)`/gm)].map(([, cell]) => cell.replaceAll('\\|', '|')).toSorted();
}

function flagsIn(help: string): string[] {
  const flags = [...help.matchAll(/^ {2}(--[\w-]+(?: [A-Z[]\S*(?= ))?)/gm)].map(([, flag]) => flag);
  return flags.filter((flag) => !['--help', '--version'].includes(flag)).toSorted();
}

test("the reference has the master's commands and flags as its help gives them, and no others", async () => {
  const { stdout } = await runMaster(['--help']);
  expect(documented('Flags of dmason-master')).toEqual(flagsIn(stdout));
  const commands = [...stdout.matchAll(/^ {2}([a-z]+) /gm)].map(([, name]) => name);
  const listed = documented('Commands').flatMap((cell) => /^dmason-master \[?(\w+)/.exec(cell)?.[1] ?? []);
  expect(listed.toSorted()).toEqual(commands.toSorted());
});

test("the reference has the worker's flags as its help gives them, and no others", async () => {
  expect(documented('Flags of dmason-worker')).toEqual(flagsIn((await startWorker(['--help']).ended).stdout));
});
