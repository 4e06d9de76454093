// A transport module for members that share a process. Tests can set `bus.tamper` to lose or forge messages.
export const bus = (globalThis.dmasonTestBus ??= { subscribers: new Map(), tamper: undefined });

export default async function open() {
  const mine = new Set();
  let end;
  const closed = new Promise((resolve) => (end = resolve));
  return {
    maxPayload: 100_000,
    closed,
    async subscribe(topic, receive) {
      const subscribers = bus.subscribers.get(topic) ?? new Set();
      bus.subscribers.set(topic, subscribers.add(receive));
      const unsubscribe = () => subscribers.delete(receive);
      mine.add(unsubscribe);
      return unsubscribe;
    },
    async publish(topic, payload) {
      if (payload.length > this.maxPayload || !/^[\w-]+$/.test(topic)) throw new Error(`Cannot publish on ${topic}.`);
      for (const message of bus.tamper?.(topic, payload) ?? [payload]) {
        for (const receive of bus.subscribers.get(topic) ?? []) receive(message);
      }
    },
    async close() {
      for (const unsubscribe of mine) unsubscribe();
      end(undefined);
    },
  };
}
