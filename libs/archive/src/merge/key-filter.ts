/** 16 MiB. Of five million different keys, about one in five thousand is taken for a repeat. */
const WORDS = 2 ** 22;
/** A key's bits share one cache line, so that a key costs one trip to memory. */
const WORDS_IN_BLOCK = 4;

/** A Bloom filter: tells in fixed memory that a chat has certainly not had a key before. */
export class KeyFilter {
  readonly #words = new Int32Array(WORDS);

  /** Adds a key, and returns whether it may have been added before. */
  add(chatId: number, key: string): boolean {
    let place = Math.imul(chatId, 0x9e3779b1);
    let pattern = ~place;
    for (let index = 0; index < key.length; index++) {
      const unit = key.charCodeAt(index);
      place = Math.imul(place ^ unit ^ (place >>> 15), 0x85ebca6b);
      pattern = Math.imul(pattern ^ unit ^ (pattern >>> 13), 0xc2b2ae35);
    }
    const block = ((place >>> 8) % (WORDS / WORDS_IN_BLOCK)) * WORDS_IN_BLOCK;
    let mayBeKnown = true;
    for (let offset = 0; offset < WORDS_IN_BLOCK; offset++) {
      const word = this.#words[block + offset] ?? 0;
      const bit = 1 << (pattern >>> (27 - 5 * offset));
      if (!(word & bit)) mayBeKnown = false;
      this.#words[block + offset] = word | bit;
    }
    return mayBeKnown;
  }
}
