import type { Rect } from '../store/parcel.js';
import type { Extent } from './grid.js';

/** A rectangle's weight in each of its columns, followed by that in each of its rows. */
export type Profile = Float64Array;

export interface WeightedRegion {
  readonly rect: Rect;
  readonly weight: number;
}

interface Piece extends WeightedRegion {
  readonly lps: number;
}

/** Cutting along the longer side makes longer borders, so it must balance this much better to be chosen. */
const SHAPE_PENALTY = 1.02;

/**
 * Weighted recursive bisection, after Pandora: cuts the lattice into `count` rectangles of about equal weight.
 * It asks for the profiles of a whole level at a time, so nobody needs the weight of every cell.
 */
export async function bisect(
  lattice: Extent,
  count: number,
  profiles: (rects: readonly Rect[]) => Promise<Profile[]>,
): Promise<WeightedRegion[]> {
  let pieces: Piece[] = [
    { rect: { column: 0, row: 0, columns: lattice.columns, rows: lattice.rows }, weight: 1, lps: count },
  ];
  while (pieces.length < count) {
    const open = pieces.filter((piece) => piece.lps > 1);
    const measured = await profiles(open.map((piece) => piece.rect));
    let next = 0;
    pieces = pieces.flatMap((piece) => (piece.lps > 1 ? split(piece, measured[next++]) : [piece]));
  }
  return pieces;
}

function split({ rect, lps }: Piece, profile: Profile): Piece[] {
  let best = { cost: Infinity, pieces: [] as Piece[] };
  for (const [start, length, other] of [['column', 'columns', 'rows'] as const, ['row', 'rows', 'columns'] as const]) {
    const weights = start === 'column' ? profile.subarray(0, rect.columns) : profile.subarray(rect.columns);
    const total = weights.reduce((sum, weight) => sum + weight, 0);
    // A trace of weight everywhere splits empty space evenly.
    const trace = (total || 1) / weights.length / 1e6;
    const penalty = rect[length] < rect[other] ? SHAPE_PENALTY : 1;
    for (let cut = 1, before = weights[0]; cut < weights.length; before += weights[cut++]) {
      const rest = weights.length - cut;
      for (const wanted of [Math.floor(lps / 2), Math.ceil(lps / 2)]) {
        // Every LP needs at least one cell.
        const first = Math.min(Math.max(wanted, lps - rest * rect[other]), cut * rect[other]);
        const cost =
          penalty * Math.max((before + trace * cut) / first, (total - before + trace * rest) / (lps - first));
        if (cost >= best.cost) continue;
        const pieces = [
          { rect: { ...rect, [length]: cut }, weight: before, lps: first },
          { rect: { ...rect, [start]: rect[start] + cut, [length]: rest }, weight: total - before, lps: lps - first },
        ];
        best = { cost, pieces };
      }
    }
  }
  return best.pieces;
}
