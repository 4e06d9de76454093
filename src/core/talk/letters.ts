import type { Stage } from '../acting/stage.js';
import type { Kind } from '../model/compile.js';
import { unknownName } from '../model/spelling.js';
import { type Layout, readSlot, writeSlot } from '../store/layout.js';
import { Table } from '../store/table.js';

/** Messages, broadcasts and effects that one action may send. */
export const MOST_PER_ACTION = 100_000;
/** What may wait on one worker, in one queue. */
export const MOST_QUEUED_BYTES = 2 ** 30;

/** Every letter begins with these doubles: recipient, sender, the pass, and its place within the action. */
export const [TO, FROM, WHEN, ORDER] = [0, 1, 2, 3];

/** Heads the letters of the acting agent. */
export class Pen {
  /** Counts the passes of the run. */
  when = 0;
  /** Where a replayed ghost's letters go, so that its action fails or not just as at its owner. */
  private readonly drafts = new Map<Layout, Table>();

  constructor(private readonly stage: Stage) {}

  /** Adds a letter with an empty body at the end of a table, and returns the table that it went to. */
  head(queue: Table, to: number): Table {
    const { actor } = this.stage;
    if (actor.sent >= MOST_PER_ACTION) {
      throw new Error(
        `it sent more than ${MOST_PER_ACTION} messages, broadcasts and effects in one action, which is the limit`,
      );
    }
    if (queue.count * queue.stride >= MOST_QUEUED_BYTES) {
      throw new Error('its message took the mail of one phase past 1 GiB between two workers, which is the limit');
    }
    if (!actor.owned && !this.drafts.has(queue.layout)) this.drafts.set(queue.layout, new Table(queue.layout));
    const table = actor.owned ? queue : this.drafts.get(queue.layout)!;
    if (!actor.owned) table.resize(0);
    const at = table.add() >> 3;
    table.doubles[at + TO] = to;
    table.doubles[at + FROM] = actor.id;
    table.doubles[at + WHEN] = this.when;
    table.doubles[at + ORDER] = actor.sent++;
    return table;
  }

  write(queue: Table, kind: Kind, to: number, content: Record<string, unknown>): void {
    const table = this.head(queue, to);
    const { visible } = kind.layout;
    try {
      if (typeof content !== 'object' || content === null)
        throw new Error(`its content is ${String(content)}, not an object`);
      // The first visible slot is `from`, which a forwarded message brings along.
      for (let i = 1; i < visible.length; i++) {
        writeSlot(table.view, (table.count - 1) * table.stride, visible[i], content[visible[i].name]);
      }
      for (const name in content) {
        if (!kind.layout.slot(name))
          throw new Error(
            unknownName(
              'field',
              name,
              visible.slice(1).map((slot) => slot.name),
            ),
          );
      }
    } catch (cause) {
      table.resize(table.count - 1);
      throw Object.assign(cause as Error, {
        message: `its ${kind.name} breaks the schema: ${(cause as Error).message}`,
      });
    }
  }
}

export function readLetter(table: Table, index: number): object {
  const letter: Record<string, unknown> = {};
  for (const slot of table.layout.visible) letter[slot.name] = readSlot(table.view, index * table.stride, slot);
  return letter;
}

/** Compares letters of a table by sender, then by order of sending. */
export function bySender({ doubles, stride }: Table): (a: number, b: number) => number {
  const size = stride >> 3;
  return (a, b) =>
    doubles[a * size + FROM] - doubles[b * size + FROM] ||
    doubles[a * size + WHEN] - doubles[b * size + WHEN] ||
    doubles[a * size + ORDER] - doubles[b * size + ORDER];
}

/** One table of letters per destination, made on first use. */
export class Batches {
  private tables: (Table | undefined)[] = [];

  constructor(private readonly layout: Layout) {}

  to(destination: number): Table {
    return (this.tables[destination] ??= new Table(this.layout));
  }

  flush(send: (destination: number, records: Uint8Array) => void): void {
    const { tables } = this;
    this.tables = [];
    tables.forEach((table, destination) => table!.count > 0 && send(destination, table!.content));
  }
}
