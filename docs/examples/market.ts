import { defineModel } from 'dmason';

export default defineModel({
  agents: { baker: { sold: 'i32' }, customer: { loaves: 'i32' } },
  messages: { order: { loaves: 'u8' }, delivery: { loaves: 'u8' } },
  services: ['bread'],
  uses: ['bookings'],
  setup({ create }) {
    create('baker', 10);
    create('customer', 1000);
  },
  start: [{ agent: 'baker', act: (_me, { register }) => register('bread') }],
  phases: [
    {
      agent: 'customer',
      act(_me, { lookup, send, book, random, step }) {
        send(random.pick(lookup('bread')), 'order', { loaves: 1 + random.int(3) });
        book(step + 1 + random.int(7));
      },
    },
    {
      agent: 'baker',
      act(me, { inbox, send, sleep }) {
        for (const { from, loaves } of inbox('order')) {
          send(from, 'delivery', { loaves });
          me.sold += loaves;
        }
        sleep();
      },
    },
    {
      agent: 'customer',
      act(me, { inbox }) {
        for (const { loaves } of inbox('delivery')) me.loaves += loaves;
      },
    },
  ],
  stats: ({ sum }) => ({ sold: sum('baker', (me) => me.sold), bought: sum('customer', (me) => me.loaves) }),
});
