/** Fewer bytes than this cannot be told from noise. */
export const RANDOMNESS_SAMPLE_BYTES = 64;

/**
 * Whether the first bytes take about as many different values as noise would.
 * Noise falls below the bar less than once in a million times; text and databases always do.
 */
export function looksRandom(bytes: Uint8Array): boolean {
  const sample = bytes.subarray(0, 256);
  if (sample.length < RANDOMNESS_SAMPLE_BYTES) return true;
  const expected = 256 * (1 - Math.exp(-sample.length / 256));
  return new Set(sample).size >= expected * 0.77;
}
