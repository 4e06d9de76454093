import { defineModel, graph } from 'dmason';

export default defineModel({
  space: () =>
    graph({
      edges: { friend: { from: 'person', to: 'person', values: { closeness: 'f64' } } },
      contains: { town: ['person'] },
    }),
  agents: { town: { visits: 'i32' }, person: { knows: 'bool' } },
  setup({ create, connect }) {
    create('town', 50);
    create('person', 2000, (me, { ids, random }) => {
      me.container = random.pick(ids('town'));
      me.knows = random.chance(0.01);
    });
    connect('friend', (id, { ids, link, random }) => {
      link('friend', id, random.pick(ids('person')), { closeness: random() });
    });
  },
  phases: [
    {
      agent: 'person',
      act(me, { neighbours }) {
        for (const friend of neighbours('friend')) me.knows ||= friend.knows;
      },
    },
    {
      agent: 'person',
      workflow: (rule) => [
        rule('visit')
          .neighbour('host', 'friend', { edge: 'tie' })
          .when(({ tie }, { random }) => random.chance(tie.closeness))
          .container('there', 'town', { of: 'host' })
          .take('there')
          .rewrite(({ me, there }) => {
            me.container = there.id;
            there.visits++;
          }),
      ],
    },
  ],
  stats: ({ count, sum }) => ({
    informed: count('person', (person) => person.knows),
    visits: sum('town', (town) => town.visits),
  }),
});
