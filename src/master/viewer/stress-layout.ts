/**
 * Lays a network out so that distances on the page follow distances along its edges. It lowers the stress by
 * stochastic gradient descent, on the pairs that a sample of breadth-first searches gives.
 */
import { setImmediate as breathe } from 'node:timers/promises';
import { hashId } from '../../core/store/id-map.js';

const EPOCHS = 30;
/** The nodes and edges that the searches of one epoch may visit. */
const VISITS = 1_500_000;
const LAST_RATE = 0.05;

/** Returns x and y of each node, from 0 to 1. The same network gives the same places. */
export async function layOut(neighbours: readonly (readonly number[])[]): Promise<Float32Array> {
  const count = neighbours.length;
  let draws = 0;
  const random = (): number => hashId(++draws) / 2 ** 31;
  const places = Float64Array.from({ length: 2 * count }, () => random() * Math.sqrt(count));
  const size = neighbours.reduce((sum, { length }) => sum + length + 1, 1);
  const sources = Math.min(2 * count, Math.ceil(VISITS / size));
  const distances = new Int32Array(count);

  const relax = (a: number, b: number, distance: number, rate: number): void => {
    const [dx, dy] = [places[2 * a] - places[2 * b], places[2 * a + 1] - places[2 * b + 1]];
    const length = Math.sqrt(dx * dx + dy * dy) || 1e-9;
    const pull = (Math.min(1, rate / (distance * distance)) * (length - distance)) / (2 * length);
    places[2 * a] -= pull * dx;
    places[2 * a + 1] -= pull * dy;
    places[2 * b] += pull * dx;
    places[2 * b + 1] += pull * dy;
  };

  // Parts that no edge joins keep a distance at which all of them together fill a disc.
  const widest = Math.max(...neighbours.slice(0, 50).map((_, node) => search(neighbours, node, distances)));
  const apart = Math.max(widest, Math.sqrt(count) / 4, 2);
  for (let epoch = 0; epoch < EPOCHS; epoch++) {
    const rate = apart ** 2 * (LAST_RATE / apart ** 2) ** (epoch / (EPOCHS - 1));
    for (let i = 0; i < sources; i++) {
      const source = Math.floor(random() * count);
      search(neighbours, source, distances);
      for (let node = 0, start = Math.floor(random() * count); node < count; node++) {
        const other = (start + node) % count;
        if (other !== source) relax(source, other, distances[other] < 0 ? apart : distances[other], rate);
      }
    }
    neighbours.forEach((others, node) => others.forEach((other) => relax(node, other, 1, rate / 4)));
    await breathe();
  }
  return fitted(places);
}

/** Fills in each node's distance from the source, or -1. Returns the greatest. */
function search(neighbours: readonly (readonly number[])[], source: number, distances: Int32Array): number {
  const queue = [source];
  distances.fill(-1)[source] = 0;
  for (const node of queue) {
    for (const other of neighbours[node]) {
      if (distances[other] >= 0) continue;
      distances[other] = distances[node] + 1;
      queue.push(other);
    }
  }
  return distances[queue.at(-1)!];
}

/** Centres the places in the unit square, with a margin. */
function fitted(places: Float64Array): Float32Array {
  const axes = [0, 1].map((axis) => places.filter((_, at) => at % 2 === axis).sort());
  const side = Math.max(...axes.map((values) => values.at(-1)! - values[0])) || 1;
  const middles = axes.map((values) => (values[0] + values.at(-1)!) / 2);
  return Float32Array.from(places, (value, at) => 0.5 + (0.94 * (value - middles[at % 2])) / side);
}
