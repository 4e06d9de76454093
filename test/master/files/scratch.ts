import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';

/** A folder that goes when the test file ends. The function gives a new path in it, and writes any content there. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'dmason-files-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return (name, content?) => {
    const path = join(mkdtempSync(join(folder, 'f')), name);
    if (content !== undefined) writeFileSync(path, content);
    return path;
  };
}

export async function drain(chunks) {
  const all = [];
  for await (const chunk of chunks) all.push(chunk);
  return all;
}

const utf16 = (text) => Buffer.from(text, 'utf16le');

/** Ways to save any text file that must not change what it means. */
export const SAVINGS = {
  'as it is': (text) => text,
  'with a byte-order mark': (text) => `\ufeff${text}`,
  'in UTF-16': (text) => utf16(`\ufeff${text}`),
  'in big-endian UTF-16': (text) => utf16(`\ufeff${text}`).swap16(),
  'in UTF-16 without a mark': utf16,
  'with CRLF': (text) => text.replaceAll('\n', '\r\n'),
  'with CR': (text) => text.replaceAll('\n', '\r'),
  'with blank lines at the end': (text) => `${text}\n  \n`,
  'without a last line end': (text) => text.slice(0, -1),
};
