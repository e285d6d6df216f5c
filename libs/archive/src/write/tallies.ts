import type { SourceSkip } from '@wakit/contracts';

export type RecordKind = SourceSkip['of'];

/** Always `read = stored + duplicates + skipped`. */
export interface Tally {
  read: number;
  stored: number;
  duplicates: number;
  skipped: number;
  /** Why rows were skipped, and how many for each reason. */
  reasons: Record<string, number>;
}

/** Only the kinds of record that the source had. */
export type Tallies = Partial<Record<RecordKind, Tally>>;

export function tallyOf(tallies: Tallies, kind: RecordKind): Tally {
  return (tallies[kind] ??= { read: 0, stored: 0, duplicates: 0, skipped: 0, reasons: {} });
}

export function countSkipped(
  tallies: Tallies,
  { of, reason, count }: Omit<SourceSkip, 'kind'>,
): void {
  const tally = tallyOf(tallies, of);
  tally.read += count;
  tally.skipped += count;
  tally.reasons[reason] = (tally.reasons[reason] ?? 0) + count;
}

/** The same rows, read a second time. */
export function asRepeated(tallies: Tallies): Tallies {
  const repeated = structuredClone(tallies);
  for (const tally of Object.values(repeated)) {
    tally.duplicates += tally.stored;
    tally.stored = 0;
  }
  return repeated;
}
