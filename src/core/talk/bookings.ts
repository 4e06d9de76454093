import { lookup, type Stage } from '../acting/stage.js';
import type { Kind } from '../model/compile.js';
import type { Table } from '../store/table.js';
import type { Lp } from '../territory.js';
import type { Broadcasts } from './broadcasts.js';
import type { Mail } from './mail.js';

/** `$wake` is the step of the next action, 0 for every step, this for mail, and below this for an ontology too. */
const ON_MAIL = -1;
const LAST_STEP = 2 ** 31 - 1;

/** What a scan of a table found, valid until the table changes. */
interface Outlook {
  readonly version: number;
  /** No agent is due by the clock before this step. */
  readonly quietUntil: number;
  /** The ontologies that someone waits for. */
  readonly awaited: ReadonlySet<number>;
}

/**
 * Booked actions and sleep. Three words in each record say when the agent wakes, how often, and the step in which it
 * was last awake: an agent that is awake goes through all the remaining phases of that step.
 */
export class Bookings {
  private readonly outlooks = new WeakMap<Table, Outlook>();

  constructor(
    private readonly stage: Stage,
    private readonly mail: Mail,
    private readonly broadcasts: Broadcasts,
  ) {}

  get verbs(): object {
    const { stage } = this;
    const { actor, model } = stage;
    const wakeOf = lookup('agent type', model.types, wakeWord);
    const ontologyOf = lookup('ontology', model.broadcasts);
    const rest = (wake: number, every: number): void => {
      const at = actor.at * 2 + wakeOf(actor.type);
      stage.scratch.words[at] = wake;
      stage.scratch.words[at + 1] = every;
      stage.scratch.words[at + 2] = stage.step;
    };
    return {
      book: (step: number, every = 0): void => {
        if (!Number.isInteger(step) || step <= stage.step)
          throw new Error(`it cannot book step ${step}: name a later one`);
        if (!Number.isInteger(every) || every < 0)
          throw new Error(`it cannot repeat every ${every} steps: use a whole number`);
        rest(Math.min(step, LAST_STEP), Math.min(every, LAST_STEP));
      },
      sleep: (ontology?: string): void =>
        rest(ontology === undefined ? ON_MAIL : ON_MAIL - 1 - ontologyOf(ontology).index, 0),
    };
  }

  /** Whether the agent at a place in scratch acts now. Waking it also books its next action. */
  due(type: Kind): (at: number) => boolean {
    const { stage } = this;
    const { words, doubles } = stage.scratch;
    const offset = wakeWord(type);
    return (at) => {
      const word = at * 2 + offset;
      const wake = words[word];
      if (wake === 0 || words[word + 2] === stage.step) return true;
      if (wake > 0 ? wake > stage.step : !this.mail.has(doubles[at]) && !this.hears(wake)) return false;
      words[word] = words[word + 1] > 0 ? Math.min(stage.step + words[word + 1], LAST_STEP) : 0;
      words[word + 2] = stage.step;
      return true;
    };
  }

  /** The rows that may be due. An LP in which all rest is not even scanned. */
  candidates(type: Kind, lp: Lp): number[] {
    const table = lp.tables[type.index];
    const { step } = this.stage;
    const known = this.outlooks.get(table);
    const quiet =
      known?.version === table.version &&
      known.quietUntil > step &&
      ![...known.awaited].some((wake) => this.hears(wake));
    const rows = quiet ? [] : this.scan(table, wakeWord(type));
    const withMail = this.mail.rowsWithMail(lp);
    return withMail.length === 0 ? rows : [...new Set([...rows, ...withMail])].sort((a, b) => a - b);
  }

  private scan(table: Table, offset: number): number[] {
    const { words, count, version } = table;
    const { step } = this.stage;
    const rows: number[] = [];
    const awaited = new Set<number>();
    let quietUntil = LAST_STEP;
    for (let row = 0, word = offset, size = table.stride >> 2; row < count; row++, word += size) {
      const wake = words[word];
      if (wake >= 0) quietUntil = Math.min(quietUntil, wake);
      else if (wake < ON_MAIL) awaited.add(wake);
      if (words[word + 2] === step || (wake >= 0 ? wake <= step : this.hears(wake))) rows.push(row);
    }
    this.outlooks.set(table, { version, quietUntil: rows.length > 0 ? 0 : quietUntil, awaited });
    return rows;
  }

  private hears(wake: number): boolean {
    return wake < ON_MAIL && this.broadcasts.isAudible(ON_MAIL - 1 - wake);
  }
}

/** `$every` and `$awake` follow `$wake`. */
function wakeWord(type: Kind): number {
  return (type.layout.slot('$wake')?.offset ?? 0) / 4;
}
