import type { Model } from '../model/compile.js';
import { hashId } from '../store/id-map.js';
import type { Scene } from './scene.js';

export function extentOf({ field }: Model, agents: number): Scene['extent'] {
  const side = Math.max(4, Math.ceil(Math.sqrt(agents)));
  return { width: field?.width ?? side, height: field?.height ?? side };
}

/** Finds where agents are drawn, and leaves the place in `x` and `y`. No place depends on the partition. */
export class Placer {
  x = 0.5;
  y = 0.5;
  private readonly kind: Model['space']['kind'];
  private readonly side: number;

  constructor(model: Model, { extent }: Scene) {
    this.kind = model.space.kind;
    this.side = extent.width;
  }

  /** Places the agent whose record is at `doubles[at]`. */
  place(doubles: Float64Array, at: number): void {
    if (this.kind === 'none') return this.placeInRows(doubles[at]);
    this.x = doubles[at + 1];
    this.y = doubles[at + 2];
    // Agents that share a cell would hide each other.
    if (this.kind === 'grid') this.scatter(doubles[at], 0.2, 0.6);
  }

  /** The first agents fill the square row by row. Later ids can be of any size, so they are strewn over it. */
  private placeInRows(id: number): void {
    const { side } = this;
    this.x = this.y = 0;
    if (id >= side * side) return this.scatter(id, 0, side);
    this.x = (id % side) + 0.5;
    this.y = Math.floor(id / side) + 0.5;
  }

  private scatter(id: number, margin: number, width: number): void {
    const hash = hashId(id);
    this.x += margin + ((hash & 0x7fff) / 0x8000) * width;
    this.y += margin + ((hash >> 16) / 0x8000) * width;
  }
}
