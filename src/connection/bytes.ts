/** A plain view, also of a Buffer, whose `slice` would not copy as a reader expects. */
export function viewOf(bytes: Uint8Array, start: number, end: number): Uint8Array {
  return new Uint8Array(bytes.buffer, bytes.byteOffset + start, end - start);
}

export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Puts split messages together again and holds them until they are taken. */
export class Assembly {
  #pieces: Uint8Array[] = [];
  readonly #whole: Uint8Array[] = [];

  get ready(): boolean {
    return this.#whole.length > 0;
  }

  add(piece: Uint8Array, last: boolean): void {
    if (last && this.#pieces.length === 0) {
      this.#whole.push(piece);
      return;
    }
    this.#pieces.push(piece);
    if (!last) return;
    const message = Buffer.concat(this.#pieces);
    this.#pieces = [];
    this.#whole.push(viewOf(message, 0, message.length));
  }

  take(): Uint8Array | undefined {
    return this.#whole.shift();
  }
}
