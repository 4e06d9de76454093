import { continuous, defineModel } from 'dmason';

export default defineModel({
  params: {
    people: { default: 20_000, integer: true, min: 1 },
    side: 500,
    openness: { default: 0.2, min: 0, max: 1, about: 'The largest gap in opinion that still persuades' },
  },
  space: (p) => continuous({ width: p.side, height: p.side, aoi: 5, maxMove: 1 }),
  agents: { person: { opinion: 'f64' } },
  setup: ({ params, create }) => create('person', params.people, (me, { random }) => (me.opinion = random())),
  phases: [
    {
      agent: 'person',
      act(me, { nearby, random, params }) {
        let [sum, count] = [me.opinion, 1];
        for (const other of nearby('person')) {
          if (Math.abs(other.opinion - me.opinion) > params.openness) continue;
          sum += other.opinion;
          count++;
        }
        me.opinion = sum / count;
        const angle = random.between(0, 2 * Math.PI);
        me.x += Math.cos(angle);
        me.y += Math.sin(angle);
      },
    },
  ],
  stats: ({ count, mean }) => ({
    opinion: mean('person', (person) => person.opinion),
    extremists: count('person', (person) => Math.abs(person.opinion - 0.5) > 0.4),
  }),
});
