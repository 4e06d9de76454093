import { createHmac, hash, randomBytes, timingSafeEqual } from 'node:crypto';
import { viewOf } from '../bytes.js';

export const TAG_BYTES = 16;
export const ID_BYTES = 16;

const BLOCK = 64;
const SMALL = 16 * 1024;
const scratch = Buffer.allocUnsafeSlow(BLOCK + SMALL);
const expected = Buffer.allocUnsafeSlow(TAG_BYTES);

/** A name that no one has used before or can guess, in hex. */
export function freshId(): string {
  return randomBytes(ID_BYTES).toString('hex');
}

/** A 32-byte key that serves one purpose and reveals nothing of `secret`. */
export function derive(secret: string | Uint8Array, ...purpose: readonly (string | number)[]): Buffer {
  return createHmac('sha256', secret).update(JSON.stringify(purpose)).digest();
}

/** Authenticates frames with HMAC-SHA-256, cut to 16 bytes. A frame's tag is its last bytes and covers the rest. */
export class Seal {
  readonly #key: Uint8Array;
  readonly #inner = Buffer.alloc(BLOCK, 0x36);
  readonly #outer = Buffer.alloc(BLOCK + 32, 0x5c);

  /** `key` comes from `derive`. */
  constructor(key: Uint8Array) {
    this.#key = key;
    key.forEach((byte, at) => {
      this.#inner[at] ^= byte;
      this.#outer[at] ^= byte;
    });
  }

  /** Fills in the tag of the frame that begins at `start`. */
  sign(frame: Buffer, start = 0): void {
    const end = frame.length - TAG_BYTES;
    frame.write(this.#digest(viewOf(frame, start, end)), end, TAG_BYTES, 'latin1');
  }

  verify(frame: Uint8Array): boolean {
    const end = frame.length - TAG_BYTES;
    if (end < 0) return false;
    expected.write(this.#digest(viewOf(frame, 0, end)), 0, TAG_BYTES, 'latin1');
    return timingSafeEqual(expected, viewOf(frame, end, frame.length));
  }

  #digest(body: Uint8Array): string {
    if (body.length > SMALL) return createHmac('sha256', this.#key).update(body).digest('binary');
    // The same function from two one-shot hashes: making an Hmac object costs more than hashing a small frame.
    scratch.set(this.#inner);
    scratch.set(body, BLOCK);
    this.#outer.write(hash('sha256', viewOf(scratch, 0, BLOCK + body.length), 'binary'), BLOCK, 'latin1');
    return hash('sha256', this.#outer, 'binary');
  }
}
