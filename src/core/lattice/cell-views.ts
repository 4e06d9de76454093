import { FITS, furnish, refusing, type View } from '../acting/properties.js';
import { specialise } from '../acting/specialise.js';
import type { Stage } from '../acting/stage.js';
import { confine, type Field, shortest, within } from '../model/field.js';
import { refuseValue, type Slot } from '../store/layout.js';
import type { Geometry } from './geometry.js';
import type { Layer, Values } from './layer.js';
import { indexIn } from './rects.js';
import type { Region } from './region.js';

interface CellView extends View {
  /** True if all adjacent cells are known to be adjacent in the window's array too. */
  $inner: boolean;
}
export type CellClass = new (at: number, inner: boolean) => CellView;

/** One raster of the LP that is being stepped. */
interface Plane {
  /** As other cells see it. */
  seen: Values;
  /** As its writer sees it. */
  own: Values;
  writable: boolean;
  layer: Layer;
}

/** Shows the raster cells of one LP at a time to a model's code. */
export class CellViews {
  readonly Seen: CellClass;
  readonly Own: CellClass;
  private readonly planes: Plane[];
  private readonly window = { column: 0, row: 0, columns: 0, rows: 0 };
  private readonly field: Field;

  constructor(
    private readonly stage: Stage,
    private readonly geometry: Geometry,
  ) {
    const { rasters, field } = stage.model;
    this.field = field!;
    this.planes = rasters.map(() => ({ seen: undefined!, own: undefined!, writable: false, layer: undefined! }));
    const each = (describe: (slot: Slot, plane: Plane) => PropertyDescriptor): PropertyDescriptorMap =>
      Object.fromEntries(rasters.map((slot, index) => [slot.name, describe(slot, this.planes[index])]));
    const cellClass = (name: string, properties: PropertyDescriptorMap): CellClass =>
      furnish(specialise(blankClass)(), name, properties, ['$at', '$inner']);

    const diagonals = this.field.metric !== 'vonNeumann';
    const Around = cellClass(
      'around',
      each((_, plane) => ({
        get: specialise(sumGetter)(plane, this.window, diagonals, (at) => this.sumAtRim(plane, at)),
      })),
    );
    const place = (of: (column: number, row: number) => number): PropertyDescriptor => {
      const find = (at: number): number => of(this.columnAt(at), this.rowAt(at));
      return {
        get(this: View): number {
          return find(this.$at);
        },
      };
    };
    const common = {
      id: place((column, row) => row * this.field.columns + column),
      x: place((column) => column * this.field.cellSize),
      y: place((_, row) => row * this.field.cellSize),
      around: { get: specialise(aroundGetter)(Around) },
    };
    const fixed = 'in a synchronous phase use add or set, or make the phase inPlace';
    const seen = each((slot, plane) => ({
      get: specialise(seenGetter)(plane, slot.storage === 'bool'),
      set: refusing(`${slot.name} of that cell cannot be written: ${fixed}`),
    }));
    const own = each((slot, plane) => ({
      get: specialise(ownGetter)(plane, slot.storage === 'bool'),
      set: specialise(ownSetter)(plane, FITS[slot.storage as keyof typeof FITS], (value) => {
        if (plane.writable) refuseValue(slot, value);
        throw new Error(`${slot.name} cannot be written in this phase. Add it to the phase's cells`);
      }),
    }));
    this.Seen = cellClass('cells', { ...common, ...seen });
    this.Own = cellClass('cells', { ...common, ...own });
  }

  /** Turns to an LP. Writes to the rasters in `forked` stay hidden from other cells; without it, all show at once. */
  attach(region: Region, forked?: readonly number[]): void {
    Object.assign(this.window, region.layers[0].sheet.window);
    this.planes.forEach((plane, index) => {
      const layer = region.layers[index];
      plane.writable = forked?.includes(index) ?? true;
      plane.seen = forked?.includes(index) ? layer.fork() : layer.values;
      plane.own = layer.values;
      plane.layer = layer;
    });
  }

  /** The `cell` of an acting agent. */
  fromAgent(Cell: CellClass): (dx?: number, dy?: number) => View {
    const { field, window } = this;
    const { actor, scratch } = this.stage;
    const locate = (dx: number, dy: number): number => {
      const [x, y] = [scratch.doubles[actor.at + 1], scratch.doubles[actor.at + 2]];
      const [fromX, fromY] = [
        shortest(x + dx - actor.x, field.width, field.wrap),
        shortest(y + dy - actor.y, field.height, field.wrap),
      ];
      const at = this.indexOf(x, y, dx, dy);
      if (field.maxMove === Infinity && !within(field.metric, fromX, fromY, field.aoi)) {
        throw new Error(
          'after a jump it cannot see the cells where it landed until the next phase. Declare maxMove, or split the phase',
        );
      }
      return at;
    };
    return specialise(agentCell)(Cell, scratch.doubles, actor, window, field, locate);
  }

  /** The `cell` of an acting cell. */
  fromCell(): (dx?: number, dy?: number) => View {
    const { kind, cellSize, width, height } = this.field;
    const { actor } = this.stage;
    const middle = (cell: number, size: number): number =>
      kind === 'grid' ? cell : (cell * cellSize + Math.min(size, (cell + 1) * cellSize)) / 2;
    return (dx = 0, dy = 0) =>
      new this.Seen(
        this.indexOf(middle(this.columnAt(actor.at), width), middle(this.rowAt(actor.at), height), dx, dy),
        false,
      );
  }

  private indexOf(x: number, y: number, dx: number, dy: number): number {
    const { field } = this;
    if (!within(field.metric, dx, dy, field.aoi)) {
      throw new Error(`cell(${dx}, ${dy}) is beyond its reach: the AOI is ${field.aoi}. Raise the space's aoi`);
    }
    if (!field.wrap && !(x + dx >= 0 && x + dx < field.width && y + dy >= 0 && y + dy < field.height)) {
      throw new Error(`cell(${dx}, ${dy}) from (${x}, ${y}) lies outside the field. Check the position first`);
    }
    const column = Math.min(field.columns - 1, Math.floor(confine(field, 'x', x + dx) / field.cellSize));
    const row = Math.min(field.rows - 1, Math.floor(confine(field, 'y', y + dy) / field.cellSize));
    return indexIn(this.geometry.raster, this.window, column, row);
  }

  private columnAt(at: number): number {
    return (this.window.column + (at % this.window.columns)) % this.field.columns;
  }

  private rowAt(at: number): number {
    return (this.window.row + Math.floor(at / this.window.columns)) % this.field.rows;
  }

  /** Adds in the same order as `sumGetter`. A cell past the edge of a bounded field counts as 0. */
  private sumAtRim({ seen }: Plane, at: number): number {
    const { columns, rows, wrap, metric } = this.field;
    const [column, row] = [this.columnAt(at), this.rowAt(at)];
    const value = (dx: number, dy: number): number =>
      wrap || (column + dx >= 0 && column + dx < columns && row + dy >= 0 && row + dy < rows)
        ? seen[indexIn(this.geometry.raster, this.window, (column + dx + columns) % columns, (row + dy + rows) % rows)]
        : 0;
    const sides = value(0, -1) + value(-1, 0) + value(1, 0) + value(0, 1);
    return metric === 'vonNeumann' ? sides : sides + value(-1, -1) + value(1, -1) + value(-1, 1) + value(1, 1);
  }
}

function blankClass(): CellClass {
  return class {
    declare $at: number;
    declare $inner: boolean;
    constructor(at: number, inner: boolean) {
      this.$at = at;
      this.$inner = inner;
    }
  };
}

function seenGetter(plane: Plane, flag: boolean): (this: View) => number | boolean {
  return function () {
    return flag ? plane.seen[this.$at] !== 0 : plane.seen[this.$at];
  };
}

function ownGetter(plane: Plane, flag: boolean): (this: View) => number | boolean {
  return function () {
    return flag ? plane.own[this.$at] !== 0 : plane.own[this.$at];
  };
}

function ownSetter(
  plane: Plane,
  fits: (value: unknown) => boolean,
  refuse: (value: unknown) => never,
): (value: number) => void {
  return function (this: View, value) {
    if (plane.writable !== true || !fits(value)) refuse(value);
    plane.own[this.$at] = +value;
    plane.layer.changed = true;
  };
}

function aroundGetter(Around: CellClass): (this: CellView) => View {
  return function () {
    return new Around(this.$at, this.$inner);
  };
}

function sumGetter(
  plane: Plane,
  window: { columns: number },
  diagonals: boolean,
  atRim: (at: number) => number,
): () => number {
  return function (this: CellView) {
    const at = this.$at;
    if (this.$inner !== true) return atRim(at);
    const { seen } = plane;
    const above = (at - window.columns) | 0;
    const below = (at + window.columns) | 0;
    const sides = seen[above] + seen[(at - 1) | 0] + seen[(at + 1) | 0] + seen[below];
    if (!diagonals) return sides;
    return sides + seen[(above - 1) | 0] + seen[(above + 1) | 0] + seen[(below - 1) | 0] + seen[(below + 1) | 0];
  };
}

function agentCell(
  Cell: CellClass,
  doubles: Float64Array,
  actor: { at: number },
  window: { column: number; row: number; columns: number },
  { kind, maxMove, columns, rows }: Field,
  locate: (dx: number, dy: number) => number,
): (dx?: number, dy?: number) => View {
  const direct = kind === 'grid' && maxMove !== Infinity;
  return (dx = 0, dy = 0) => {
    let at: number;
    if (direct && dx === 0 && dy === 0) {
      const column = (doubles[actor.at + 1] | 0) - window.column;
      const row = (doubles[actor.at + 2] | 0) - window.row;
      at = (row + ((row >> 31) & rows)) * window.columns + column + ((column >> 31) & columns);
    } else at = locate(dx, dy);
    return new Cell(at, false);
  };
}
