import { closest, distance } from 'fastest-levenshtein';
import { InputError } from '../errors.js';

/** Says that a name is unknown, with the likeliest intended one and the list of all. */
export function unknownName(what: string, name: unknown, known: readonly string[]): string {
  const given = String(name);
  if (known.length === 0) return `Unknown ${what} ${JSON.stringify(given)}. There are none.`;
  const nearest = closest(given, known);
  const hint = distance(given.toLowerCase(), nearest.toLowerCase()) <= 2 ? ` Did you mean ${nearest}?` : '';
  return `Unknown ${what} ${JSON.stringify(given)}.${hint} Use one of: ${known.join(', ')}.`;
}

/** The index of a name that a model's declaration uses. */
export function demandKnown(what: string, name: string, known: readonly string[]): number {
  const index = known.indexOf(name);
  if (index < 0) throw new InputError(unknownName(what, name, known));
  return index;
}
