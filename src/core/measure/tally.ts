import type { View } from '../acting/properties.js';
import type { Stage } from '../acting/stage.js';
import type { Measure } from '../api/define.js';
import type { Model } from '../model/compile.js';
import type { Tally } from '../simulation.js';
import type { Territory } from '../territory.js';
import { ExactSum } from './exact-sum.js';

type Measures = Readonly<Record<string, Measure>>;

/** One worker's part of each measure. */
export function takeTally(stage: Stage, territory: Territory, measures: Measures, undelivered: number): Tally {
  return Object.entries(measures).map(([name, { kind, over, of }]) => {
    if (kind === 'undelivered') return { count: undelivered, value: '' };
    const type = stage.model.types.find((candidate) => candidate.name === over);
    if (type && !of)
      return { count: territory.lps.reduce((sum, lp) => sum + lp.tables[type.index].count, 0), value: '' };

    const sum = new ExactSum();
    let count = 0;
    let extreme = kind === 'min' ? Infinity : -Infinity;
    const visit = (subject: View): void => {
      const value = of ? of(subject as never) : true;
      if (kind === 'count') return void (count += value ? 1 : 0);
      if (typeof value !== 'number') throw new Error(`its value for ${name} is ${String(value)}, not a number`);
      count++;
      if (kind === 'min') extreme = Math.min(extreme, value);
      else if (kind === 'max') extreme = Math.max(extreme, value);
      else sum.add(value);
    };
    if (type) for (const lp of territory.lps) stage.survey(type, lp.tables[type.index], visit);
    else territory.cells!.survey(visit);
    // Text keeps no sign of zero, so a minimum or maximum of -0 is 0 on every partition.
    return { count, value: kind === 'min' || kind === 'max' ? String(extreme) : sum.toString() };
  });
}

export function combine(measures: Measures, tallies: readonly Tally[]): Record<string, number> {
  const results = Object.entries(measures).map(([name, { kind }], index) => {
    const parts = tallies.map((tally) => tally[index]);
    const count = parts.reduce((sum, part) => sum + part.count, 0);
    if (kind === 'count' || kind === 'undelivered') return [name, count];
    if (kind === 'min' || kind === 'max')
      return [name, count === 0 ? NaN : Math[kind](...parts.map((part) => Number(part.value)))];
    const sum = new ExactSum();
    for (const part of parts) sum.merge(part.value);
    return [name, kind === 'sum' ? sum.value : sum.value / count];
  });
  return Object.fromEntries(results);
}

/** The model's statistics, from the tallies of all workers. */
export function combineTallies(model: Model, tallies: readonly Tally[]): Record<string, number> {
  return combine(model.stats, tallies);
}
