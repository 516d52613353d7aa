/** Reads a bitstream, most significant bit first. Past its end it gives zeros and sets `overran`. */
export class BitReader {
  /** The position in bits. */
  position = 0;

  constructor(private readonly bytes: Uint8Array) {}

  get overran(): boolean {
    return this.position > this.bytes.length * 8;
  }

  flag(): boolean {
    const at = this.position++;
    return ((this.bytes[at >> 3] >> (7 - (at & 7))) & 1) === 1;
  }

  read(count: number): number {
    let value = 0;
    for (let i = 0; i < count; i++) value = value * 2 + (this.flag() ? 1 : 0);
    return value;
  }

  skip(count: number): void {
    this.position += count;
  }

  /** The bits from `start` up to the present position, with zeros to fill the last byte. */
  bytesSince(start: number): Buffer {
    const end = this.position;
    const bytes = Buffer.alloc(Math.ceil((end - start) / 8));
    this.position = start;
    for (let i = 0; this.position < end; i++) {
      if (this.flag()) bytes[i >> 3] |= 0x80 >> (i & 7);
    }
    return bytes;
  }

  /** An unsigned Exp-Golomb number. */
  ue(): number {
    let zeros = 0;
    while (zeros < 32 && !this.flag()) zeros++;
    return 2 ** zeros - 1 + this.read(zeros);
  }

  /** A signed Exp-Golomb number. */
  se(): number {
    const code = this.ue();
    return code % 2 ? (code + 1) / 2 : -code / 2;
  }

  /** Runs `step` `count` times, but stops at the end of the data, as a damaged count can be in the billions. */
  repeat(count: number, step: (index: number) => void): void {
    for (let i = 0; i < count && !this.overran; i++) step(i);
  }

  skipUe(count: number): void {
    this.repeat(count, () => this.ue());
  }
}
