import type { FlagTable, SettingsOf } from '../settings/flags.js';

export interface Invocation {
  /** Aborts at the first Ctrl-C or SIGTERM. */
  readonly signal: AbortSignal;
  /** The words after the command's name that are not flags. */
  readonly operands: readonly string[];
}

/** A command of `dmason-master`. It throws to fail, and imports what is heavy only when it runs. */
export interface Command<T extends FlagTable = FlagTable> {
  readonly about: string;
  /** Names for the help, which also say how many it takes at most. */
  readonly operands?: readonly string[];
  readonly flags: T;
  run(settings: SettingsOf<T>, invocation: Invocation): Promise<void>;
}
