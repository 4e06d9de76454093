/** All that one member sends another in a round: the payloads' lengths, then the payloads, in the plan's order. */
import { viewOf } from '../bytes.js';

export function packBatch(topics: readonly string[], outgoing: ReadonlyMap<string, Uint8Array>): Uint8Array[] {
  const lengths = Buffer.allocUnsafe(4 * topics.length);
  const parts: Uint8Array[] = [lengths];
  for (let at = 0; at < topics.length; at++) {
    const payload = outgoing.get(topics[at])!;
    lengths.writeUInt32BE(payload.length, 4 * at);
    parts.push(payload);
  }
  return parts;
}

/** Files views of the payloads under their topics. Returns false if the batch does not hold exactly those. */
export function unpackBatch(topics: readonly string[], batch: Uint8Array, into: Map<string, Uint8Array>): boolean {
  let start = 4 * topics.length;
  if (start > batch.length) return false;
  const lengths = new DataView(batch.buffer, batch.byteOffset, start);
  for (let at = 0; at < topics.length; at++) {
    const end = start + lengths.getUint32(4 * at);
    if (end > batch.length) return false;
    into.set(topics[at], viewOf(batch, start, end));
    start = end;
  }
  return start === batch.length;
}
