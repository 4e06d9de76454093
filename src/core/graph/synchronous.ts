import type { Actor } from '../acting/actor.js';
import { refusing, type ViewClass } from '../acting/properties.js';
import { specialise } from '../acting/specialise.js';
import type { Ref } from '../api/state.js';
import type { Scratch } from '../kernel/scratch.js';
import type { Pass } from '../territory.js';
import type { Commit } from './commit.js';
import { NONE } from './nodes.js';
import { type Part, REMOVED } from './part.js';
import type { Site } from './routes.js';
import { Sight } from './sight.js';

export const noCell = refusing('cell() has nothing to show in a graph. Use container');

/** Acts on a copy of each record at `at`. Stores those that changed, and returns their nodes. */
type Sweep = (words: Int32Array, members: readonly number[], at: number) => number[];

/** A pass in which every agent reads the state at which the phase began, and writes a copy of its own record. */
export class SynchronousRunner {
  private readonly sight: Sight;
  private readonly sweep: Sweep;

  constructor(
    private readonly site: Site,
    private readonly commit: Commit,
    private readonly pass: Pass,
  ) {
    const { stage } = site;
    const { scratch, actor } = stage;
    const { type } = pass.turn;
    const sight = (this.sight = new Sight(
      stage,
      'in a phase with act an agent writes only itself. Use add, set or send, or a rule',
    ));
    const whereabouts = {
      ...sight.verbs,
      ...commit.links.verbs,
      cell: noCell,
      spawn: commit.births.verb(sight),
      remove: (agent: Ref): void => {
        if (agent?.id !== actor.id || agent.type !== actor.type) pass.removeLater(agent);
        else scratch.words[actor.at * 2 + sight.part.stageWords[type.index]] = REMOVED;
      },
    };
    const [Me, world] = [stage.writable[type.index], pass.world(whereabouts)];
    this.sweep = specialise(sweepFactory)(
      scratch,
      actor,
      sight,
      Me,
      pass.act,
      pass.due,
      world,
      type.layout.stride >> 2,
    );
  }

  async run(): Promise<void> {
    for (const part of this.site.parts.values()) part.perform(this.pass.turn.type.name, () => this.step(part));
    await this.commit.apply();
  }

  private step(part: Part): void {
    const { sight, pass } = this;
    const { index } = pass.turn.type;
    const table = part.tables[index];
    if (table.count === 0 || pass.candidates?.(part).length === 0) return;
    sight.part = part;
    sight.places = this.snapshot(part);
    const changed = this.sweep(table.words, part.nodes.members[index], this.site.stage.scratch.take(table.stride) >> 3);
    if (changed.length > 0) table.version++;
    for (const node of changed) part.review(node);
    this.commit.births.release(part);
  }

  /** Copies all records to scratch, and returns the place of each node's. */
  private snapshot({ nodes }: Part): Int32Array {
    const { scratch } = this.site.stage;
    const [owned, ghosts] = [nodes.tables, nodes.ghosts].map((tables) =>
      tables.map(({ content }) => {
        const address = scratch.take(content.length);
        scratch.bytes.set(content, address);
        return address >> 3;
      }),
    );
    const sizes = nodes.tables.map((table) => table.stride >> 3);
    const { owners, types, rows, size, lp } = nodes;
    const first = scratch.take(size * 4) >> 2;
    const places = scratch.words.subarray(first, first + size);
    for (let node = 0; node < size; node++) {
      const type = types[node];
      if (owners[node] !== NONE) places[node] = (owners[node] === lp ? owned : ghosts)[type] + rows[node] * sizes[type];
    }
    return places;
  }
}

function sweepFactory(
  scratch: Scratch,
  actor: Actor,
  sight: Sight,
  Me: ViewClass,
  act: Pass['act'],
  due: Pass['due'],
  world: object,
  size: number,
): Sweep {
  const { words, doubles } = scratch;
  return (records, members, at) => {
    const changed = [];
    const copy = at << 1;
    for (let row = 0, from = 0; row < members.length; row++, from = (from + size) | 0) {
      for (let word = 0; word < size; word++) words[(copy + word) | 0] = records[(from + word) | 0];
      actor.enter(at, doubles[at]);
      sight.node = members[row];
      scratch.lent = 0;
      if (due === null || due(at)) act(new Me(at), world);
      let difference = 0;
      for (let word = 0; word < size; word++) difference |= words[(copy + word) | 0] ^ records[(from + word) | 0];
      if (difference === 0) continue;
      for (let word = 0; word < size; word++) records[(from + word) | 0] = words[(copy + word) | 0];
      changed.push(members[row]);
    }
    return changed;
  };
}
