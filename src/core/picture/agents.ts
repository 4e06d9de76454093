import type { View } from '../acting/properties.js';
import type { Stage } from '../acting/stage.js';
import type { Lp } from '../territory.js';
import { bandOf, densityBins } from './bins.js';
import { type Brush, NOTHING, type Palette } from './palette.js';
import type { Placer } from './places.js';
import { type Box, MOST_DOTS, type Picture, type Scene } from './scene.js';

/** A worker counts at most about this many agents for a density. */
const MOST_COUNTED = 260_000;
const MOST_IN_A_BIN = 0xffff;

type Plot = (x: number, y: number, tone: number, id: number, heading: number) => void;

/** Draws the agents of the LPs that are in view. */
export class AgentPainter {
  constructor(
    private readonly stage: Stage,
    private readonly lps: readonly Lp[],
    private readonly scene: Scene,
    private readonly placer: Placer,
    private readonly brush: Brush,
  ) {}

  dots(): Pick<Picture, 'inView' | 'dots'> {
    const { view } = this.scene;
    const room = Math.min(MOST_DOTS, this.population());
    const [ids, poses, tones] = [new Float64Array(room), new Float32Array(3 * room), new Uint16Array(room)];
    let count = 0;
    this.sweep(view, 1, (x, y, tone, id, heading) => {
      if (count < room) {
        ids[count] = id;
        tones[count] = tone;
        poses[3 * count] = x - view.x;
        poses[3 * count + 1] = y - view.y;
        poses[3 * count + 2] = heading;
      }
      count++;
    });
    if (count > room) return { inView: count };
    const dots = { ids: ids.slice(0, count), poses: poses.slice(0, 3 * count), tones: tones.slice(0, count) };
    return { inView: count, dots };
  }

  density({ colours: rgb }: Palette): Pick<Picture, 'inView' | 'density'> {
    const bins = densityBins(this.stage.model, this.scene);
    const { x: left, y: top, size, columns, rows } = bins;
    const weight = Math.max(1, Math.ceil(this.population() / MOST_COUNTED));
    const counts = new Uint16Array(columns * rows);
    const sums = new Uint32Array(3 * counts.length);
    let counted = 0;
    this.sweep(this.scene.view, weight, (x, y, tone) => {
      const bin = Math.min(rows - 1, ((y - top) / size) | 0) * columns + Math.min(columns - 1, ((x - left) / size) | 0);
      counted++;
      if (counts[bin] === MOST_IN_A_BIN) return;
      counts[bin]++;
      sums[3 * bin] += rgb[tone] >> 16;
      sums[3 * bin + 1] += (rgb[tone] >> 8) & 255;
      sums[3 * bin + 2] += rgb[tone] & 255;
    });
    const band = bandOf(counts, bins);
    const first = 3 * band.firstRow * columns;
    const colours = new Uint8Array(3 * band.values.length);
    for (let i = 0; i < colours.length; i++) colours[i] = sums[first + i] / (band.values[(i / 3) | 0] || 1);
    return { inView: counted * weight, density: { weight, counts: band, colours } };
  }

  private population(): number {
    return this.lps.flatMap((lp) => lp.tables).reduce((sum, table) => sum + table.count, 0);
  }

  /** Plots one agent out of each `every`, if it lies in the box and is not hidden. */
  private sweep({ x: left, y: top, width, height }: Box, every: number, plot: Plot): void {
    const { stage, placer } = this;
    const { scratch, actor, model } = stage;
    for (const type of model.types) {
      const Agent = stage.readOnly[type.index];
      const heading = this.scene.style === 'dots' ? model.definition.looks?.[type.name]?.heading : undefined;
      const size = type.layout.stride >> 3;
      stage.perform(type.name, () => {
        const copy = scratch.take(type.layout.stride) >> 3;
        const target = scratch.words;
        for (const lp of this.lps) {
          const { doubles, words, count } = lp.tables[type.index];
          const toneOf = this.brush.toneOf(type.name, lp.index);
          const show = (at: number): View => {
            for (let word = 0; word < 2 * size; word++) target[2 * copy + word] = words[2 * at + word];
            actor.id = doubles[at];
            return new Agent(copy);
          };
          for (let first = 0; first < count; first += every) {
            // A fixed stride would show as stripes where tables are in order of id or place.
            const index = first + (((Math.imul(first, 0x9e3779b1) >>> 16) * every) >>> 16);
            if (index >= count) break;
            const at = index * size;
            placer.place(doubles, at);
            const { x, y } = placer;
            if (!(x >= left && x < left + width && y >= top && y < top + height)) continue;
            const tone = typeof toneOf === 'number' ? toneOf : toneOf(show(at));
            if (tone !== NOTHING) plot(x, y, tone, doubles[at], heading ? heading(show(at) as never) : NaN);
          }
        }
      });
    }
  }
}
