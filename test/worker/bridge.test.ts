import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bind, unbind } from '../../src/worker/bridge.js';

test('payloads of any size cross between threads unchanged, each at a multiple of 8', () => {
  const payload = fc.oneof(
    fc.uint8Array(),
    fc.nat(255).map((byte) => new Uint8Array(70_000 + byte).fill(byte)),
  );
  const asText = (payloads: Map<string, Uint8Array>) =>
    [...payloads].map(([topic, bytes]) => `${topic} ${Buffer.from(bytes).toString('base64')}`);
  fc.assert(
    fc.property(fc.array(payload, { maxLength: 6 }), fc.boolean(), (payloads, owned) => {
      const sent = new Map(payloads.map((bytes, index) => [`topic${index}`, bytes]));
      const before = asText(sent);
      const [sheaf, transfer] = bind(sent, owned);
      const received = unbind(structuredClone(sheaf, { transfer }));
      expect(asText(received)).toEqual(before);
      for (const bytes of received.values()) expect(bytes.byteOffset % 8).toBe(0);
      if (!owned) expect(asText(sent)).toEqual(before);
    }),
    { seed: 1, numRuns: 50 },
  );
});
