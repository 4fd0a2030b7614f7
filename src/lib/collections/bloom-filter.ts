const BITS_PER_TEXT = 16;
const PROBES = 4;

/** FNV-1a. */
function hash(text: string): number {
  let value = 0x811c9dc5;
  for (let index = 0; index < text.length; index++) value = Math.imul(value ^ text.charCodeAt(index), 0x01000193);
  return value;
}

const toNextProbe = (probe: number): number => Math.imul(probe ^ (probe >>> 15), 0x85ebca6b) + 1;

/** A set of texts in two bytes each. It never loses one, and at its capacity wrongly claims about one in 400 others. */
export class BloomFilter {
  readonly #words: Int32Array;
  #room: number;

  constructor(capacity: number) {
    this.#words = new Int32Array(Math.ceil((capacity * BITS_PER_TEXT) / 32));
    this.#room = capacity;
  }

  get bytes(): number {
    return this.#words.byteLength;
  }

  get isFull(): boolean {
    return this.#room <= 0;
  }

  add(text: string): void {
    if (this.mayHave(text)) return;
    this.#room--;
    for (let count = 0, probe = hash(text); count < PROBES; count++) {
      probe = toNextProbe(probe);
      const index = (probe >>> 5) % this.#words.length;
      this.#words[index] = (this.#words[index] ?? 0) | (1 << probe);
    }
  }

  mayHave(text: string): boolean {
    for (let count = 0, probe = hash(text); count < PROBES; count++) {
      probe = toNextProbe(probe);
      if (((this.#words[(probe >>> 5) % this.#words.length] ?? 0) & (1 << probe)) === 0) return false;
    }
    return true;
  }
}
