import { closest, distance } from 'fastest-levenshtein';

/** Says that a name is unknown, with the likeliest intended one and the list of all. */
export function unknownName(what: string, name: unknown, known: readonly string[]): string {
  const given = String(name);
  if (known.length === 0) return `Unknown ${what} ${JSON.stringify(given)}. There are none.`;
  const nearest = closest(given, known);
  const hint = distance(given.toLowerCase(), nearest.toLowerCase()) <= 2 ? ` Did you mean ${nearest}?` : '';
  return `Unknown ${what} ${JSON.stringify(given)}.${hint} Use one of: ${known.join(', ')}.`;
}
