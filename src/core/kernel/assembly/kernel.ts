// AssemblyScript. Sorts agent records by cell and lists their neighbours. A record begins with id, x and y as f64.
// Every pointer is a byte address in the scratch memory, whose first 8192 bytes hold the compaction table.

const EUCLID = 0;
const MOORE = 1;
/** Marks a cell on the window's rim, where the three cells of a row need not be adjacent in memory. */
const RIM: i32 = 1 << 31;

let width: f64, height: f64, wraps: bool, metric: i32, aoi: f64, columns: i32, rows: i32;
let scale: f64, surely: i32, possibly: i32;
let left: i32, top: i32, across: i32, down: i32;

/** Row `mask` of the table lists the positions of the bits set in `mask`. */
export function prepare(): void {
  for (let mask = 0; mask < 256; mask++) {
    let at = mask << 5;
    for (let bit = 0; bit < 8; bit++) {
      if (mask & (1 << bit)) {
        store<i32>(at, bit);
        at += 4;
      }
    }
  }
}

export function setField(w: f64, h: f64, wrap: bool, kind: i32, radius: f64, nx: i32, ny: i32): void {
  width = w;
  height = h;
  wraps = wrap;
  metric = kind;
  aoi = radius;
  columns = nx;
  rows = ny;
}

/** Fixed-point distances up to `inner` are within the AOI, those above `outer` are not. A scale of 0 turns SIMD off. */
export function setPrecision(unitsPerLength: f64, inner: i32, outer: i32): void {
  scale = unitsPerLength;
  surely = inner;
  possibly = outer;
}

export function setWindow(column: i32, row: i32, columnCount: i32, rowCount: i32): void {
  left = column;
  top = row;
  across = columnCount;
  down = rowCount;
}

/** Adding this leaves a whole number in the low bits of a double. */
const TO_INTEGER: f64 = 6755399441055744;

/** The column and the row of a position, in lanes 0 and 2. `Axis.cellOf` has the same formula. */
function cellOf(position: v128, counts: v128, sizes: v128, last: v128): v128 {
  const cell = f64x2.floor(f64x2.div(f64x2.mul(position, counts), sizes));
  return i32x4.min_s(f64x2.add(cell, f64x2.splat(TO_INTEGER)), last);
}

function copyRecord(to: usize, from: usize, size: usize): void {
  // A record has at least 24 bytes. The last piece may overlap the one before.
  v128.store(to, v128.load(from));
  if (size > 32) v128.store(to, v128.load(from, 16), 16);
  for (let done: usize = 32; done + 16 < size; done += 16) v128.store(to + done, v128.load(from + done));
  v128.store(to + size - 16, v128.load(from + size - 16));
}

/** Sorts the 16-byte entries of one cell by id. Shell's method keeps a crowd from costing n². */
function sortRun(first: usize, end: usize): void {
  let gap: usize = 16;
  while (gap * 9 < end - first) gap = gap * 3 + 16;
  for (; gap >= 16; gap = (gap - 16) / 3) {
    for (let next = first + gap; next < end; next += 16) {
      const entry = v128.load(next);
      const id = load<f64>(next);
      let at = next;
      for (; at >= first + gap && load<f64>(at - gap) > id; at -= gap) v128.store(at, v128.load(at - gap));
      v128.store(at, entry);
    }
  }
}

/**
 * The first half of a sort, for records that are still in cache. Counts them by cell, from `starts[1]` on. Writes for
 * each its rank in its cell, and a 16-byte key: its id, its cell, and its position as two wrapping 16-bit numbers.
 */
export function classify(record: usize, count: i32, stride: usize, starts: usize, key: usize, rank: usize): void {
  const counts = f64x2(columns, rows);
  const sizes = f64x2(width, height);
  const last = i32x4(columns - 1, 0, rows - 1, 0);
  const corner = i32x4(left, 0, top, 0);
  const around = i32x4(columns, 0, rows, 0);
  const units = f64x2.splat(scale);
  const wide = across;
  const high = down;
  for (const end = key + ((<usize>count) << 4); key < end; key += 16, rank += 4, record += stride) {
    const position = v128.load(record, 8);
    const offset = i32x4.sub(inline.always(cellOf(position, counts, sizes, last)), corner);
    // Past the seam of a torus the window goes on, so the fixed-point position does too.
    const beyond = i32x4.shr_s(i32x4.shuffle(offset, offset, 0, 0, 2, 2), 31);
    const local = i32x4.add(offset, v128.and(beyond, around));
    const point = f64x2.add(f64x2.mul(f64x2.add(position, v128.and(beyond, sizes)), units), f64x2.splat(TO_INTEGER));
    const column = i32x4.extract_lane(local, 0);
    const row = i32x4.extract_lane(local, 2);
    const cell = row * wide + column;
    const rim = ((column - 1) | (row - 1) | (wide - 2 - column) | (high - 2 - row)) & RIM;
    store<u64>(key, load<u64>(record));
    store<i32>(key, cell | rim, 8);
    store<i32>(key, i16x8.extract_lane_u(point, 0) | (i32x4.extract_lane(point, 2) << 16), 12);
    const counter = starts + ((<usize>cell) << 2);
    const before = load<i32>(counter, 4);
    store<i32>(counter, before + 1, 4);
    store<i32>(rank, before);
  }
}

/**
 * The second half. `starts[c]` becomes the index of cell c's first record, and `entries` lists the records in order of
 * cell, then id: 16 bytes each of id, index and cell.
 */
export function order(keys: usize, ranks: usize, count: i32, starts: usize, entries: usize): void {
  // A running sum, four cells at a time.
  let total = i32x4.splat(0);
  for (let at = starts, end = at + ((<usize>(across * down)) << 2); at <= end; at += 16) {
    let sums = v128.load(at);
    sums = i32x4.add(sums, i64x2.shl(sums, 32));
    sums = i32x4.add(sums, v128.and(i32x4.shuffle(sums, sums, 1, 1, 1, 1), i32x4(0, 0, -1, -1)));
    v128.store(at, i32x4.add(sums, total));
    total = i32x4.add(total, i32x4.shuffle(sums, sums, 3, 3, 3, 3));
  }

  for (let i = 0, key = keys; i < count; i++, key += 16) {
    const cell = load<i32>(key, 8);
    const place = load<i32>(starts + ((<usize>cell) << 2)) + load<i32>(ranks + ((<usize>i) << 2));
    const entry = entries + ((<usize>place) << 4);
    store<u64>(entry, load<u64>(key));
    store<i32>(entry, i, 8);
    store<i32>(entry, cell, 12);
  }

  // Input comes mostly in the order of the step before, so few cells need sorting.
  for (let entry = entries + 16, stop = entries + ((<usize>count) << 4); entry < stop; entry += 16) {
    // One sign bit, so that there is one branch. Ids are not negative, so their bits compare as they do.
    const cell = load<i32>(entry, 12);
    const sameCell = <i64>(<u32>(cell ^ load<i32>(entry - 4))) - 1;
    if ((sameCell & (load<i64>(entry) - load<i64>(entry - 16))) < 0) {
      const bounds = starts + ((<usize>cell) << 2);
      const end = entries + ((<usize>load<i32>(bounds, 4)) << 4);
      sortRun(entries + ((<usize>load<i32>(bounds)) << 4), end);
      entry = end - 16;
    }
  }
}

/**
 * Copies records to `record` in the order of `entries`, and their keys to `cells` and `points`. If `spacing` leaves
 * room, each record is followed by a copy of its position and by 8 bytes of zeros.
 */
export function gather(
  input: usize,
  count: i32,
  stride: usize,
  keys: usize,
  entries: usize,
  record: usize,
  spacing: usize,
  cells: usize,
  points: usize,
): void {
  for (let i = 0; i < count; i++, record += spacing) {
    const source = <usize>load<i32>(entries + ((<usize>i) << 4), 8);
    inline.always(copyRecord(record, input + source * stride, stride));
    if (spacing !== stride) {
      v128.store(record + stride, v128.load(input + source * stride, 8));
      store<u64>(record + stride, 0, 16);
    }
    store<i32>(cells + ((<usize>i) << 2), load<i32>(keys + (source << 4), 8));
    store<i32>(points + ((<usize>i) << 2), load<i32>(keys + (source << 4), 12));
  }
}

function shortest(difference: f64, size: f64): f64 {
  if (!wraps) return difference;
  return difference > size / 2 ? difference - size : difference < -size / 2 ? difference + size : difference;
}

/** The plain search in doubles. It defines the result, and takes over wherever fixed point cannot tell. */
function listExactly(me: usize, cell: i32, self: i32, records: usize, stride: usize, starts: usize, out: usize): usize {
  const row = cell / across;
  const column = cell - row * across;
  // A torus one or two cells wide must not show a cell twice.
  const lastColumn = wraps ? min(1, columns - 2) : 1;
  const lastRow = wraps ? min(1, rows - 2) : 1;
  for (let r = row - 1; r <= row + lastRow; r++) {
    if (!wraps && (r < 0 || r >= down)) continue;
    for (let c = column - 1; c <= column + lastColumn; c++) {
      if (!wraps && (c < 0 || c >= across)) continue;
      const bounds = starts + ((<usize>(((r + down) % down) * across + ((c + across) % across))) << 2);
      for (let j = load<i32>(bounds), end = load<i32>(bounds, 4); j < end; j++) {
        const other = records + <usize>j * stride;
        const dx = abs(shortest(load<f64>(other, 8) - load<f64>(me, 8), width));
        const dy = abs(shortest(load<f64>(other, 16) - load<f64>(me, 16), height));
        const near =
          metric === EUCLID ? dx * dx + dy * dy <= aoi * aoi : (metric === MOORE ? max(dx, dy) : dx + dy) <= aoi;
        store<i32>(out, j);
        out += (<usize>(i32(near) & i32(j !== self))) << 2;
      }
    }
  }
  return out;
}

/** Four distances at once, squared in the Euclidean metric. */
function distances(offsets: v128, kind: i32): v128 {
  if (kind === EUCLID) return i32x4.dot_i16x8_s(offsets, offsets);
  const sizes = i16x8.abs(offsets);
  if (kind === MOORE) return i32x4.shr_u(i16x8.max_u(sizes, i32x4.shl(sizes, 16)), 16);
  return i32x4.extadd_pairwise_i16x8_u(sizes);
}

/**
 * Lists the neighbours of the sorted actors from index `from`, until `to` or until `out` passes `full`, beyond which
 * there is room for one more list. `ends[k]` and `ends[k + 1]` bound the k-th list, in 4-byte words from address 0.
 * Returns the index of the first actor that has no list.
 */
export function listNeighbours(
  from: i32,
  to: i32,
  actors: usize,
  actorStride: usize,
  actorCells: usize,
  actorPoints: usize,
  records: usize,
  stride: usize,
  starts: usize,
  points: usize,
  ends: usize,
  out: usize,
  full: usize,
): i32 {
  const inner = i32x4.splat(surely + 1);
  const outer = i32x4.splat(possibly + 1);
  const rowBytes = (<usize>across) << 2;
  const kind = metric;
  const plain = scale === 0 ? RIM : 0;
  const foreign = actors === records ? 0 : RIM;
  store<i32>(ends, <i32>(out >> 2));
  let i = from;
  for (; i < to && out < full; i++) {
    const cell = load<i32>(actorCells + ((<usize>i) << 2)) | plain;
    const self = i | foreign;
    let end = out;
    let unsure = cell < 0;
    if (!unsure) {
      const me = v128.load32_splat(actorPoints + ((<usize>i) << 2));
      let doubts = i32x4.splat(0);
      let bounds = starts + ((<usize>cell) << 2) - rowBytes - 4;
      for (let row = 0; row < 3; row++, bounds += rowBytes) {
        let j = load<i32>(bounds);
        const stop = load<i32>(bounds, 12);
        // Eight candidates at a time, and no branch on a distance: mispredictions are what a plain loop pays for.
        do {
          const at = points + ((<usize>j) << 2);
          const low = inline.always(distances(i16x8.sub(v128.load(at), me), kind));
          const high = inline.always(distances(i16x8.sub(v128.load(at, 16), me), kind));
          const near = i16x8.narrow_i32x4_s(i32x4.gt_s(outer, low), i32x4.gt_s(outer, high));
          const sure = i16x8.narrow_i32x4_s(i32x4.gt_s(inner, low), i32x4.gt_s(inner, high));
          doubts = v128.or(doubts, v128.xor(near, sure));
          const mask = i16x8.bitmask(near) & ((1 << min(stop - j, 8)) - 1) & ~(1 << (<i32>min<u32>(self - j, 8)));
          const base = i32x4.splat(j);
          v128.store(end, i32x4.add(base, v128.load((<usize>mask) << 5)));
          v128.store(end, i32x4.add(base, v128.load((<usize>mask) << 5, 16)), 16);
          end += (<usize>popcnt(mask)) << 2;
          j += 8;
        } while (j < stop);
      }
      unsure = v128.any_true(doubts);
    }
    out = unsure ? listExactly(actors + <usize>i * actorStride, cell & ~RIM, self, records, stride, starts, out) : end;
    ends += 4;
    store<i32>(ends, <i32>(out >> 2));
  }
  return i;
}

/**
 * Packs the records that are alive and stand in a rectangle of cells into `out`, and returns their number. Each is
 * `stride` bytes long, lies `spacing` bytes after the one before, and is dead if the last word of that space is set.
 */
export function keep(
  records: usize,
  count: i32,
  stride: usize,
  spacing: usize,
  column: i32,
  row: i32,
  columnCount: u32,
  rowCount: u32,
  out: usize,
): i32 {
  const counts = f64x2(columns, rows);
  const sizes = f64x2(width, height);
  const last = i32x4(columns - 1, 0, rows - 1, 0);
  let kept = 0;
  for (let i = 0; i < count; i++, records += spacing) {
    const cell = inline.always(cellOf(v128.load(records, 8), counts, sizes, last));
    const inColumns = <u32>(i32x4.extract_lane(cell, 0) - column) < columnCount;
    const inRows = <u32>(i32x4.extract_lane(cell, 2) - row) < rowCount;
    inline.always(copyRecord(out + <usize>kept * stride, records, stride));
    kept += i32(inColumns) & i32(inRows) & i32(load<i32>(records + spacing - 4) === 0);
  }
  return kept;
}
