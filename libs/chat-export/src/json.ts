import { messageRecordMaker, sourceReference, withIsoTimes } from '@wakit/contracts';
import type { ExportJob } from './job.js';
import type { ExportRecords } from './options.js';

/** Turns the ids of sources, which mean nothing outside their archive, into hashes. */
export function sourceReferrer(job: ExportJob): (ids: number[]) => string[] {
  const references = new Map(job.sources.map((source) => [source.id, sourceReference(source)]));
  return (ids) => ids.map((id) => references.get(id) ?? String(id)).sort();
}

function* portableRecords(job: ExportJob, records: ExportRecords): Iterable<unknown> {
  const refer = sourceReferrer(job);
  if (records === 'messages') {
    const toRecord = messageRecordMaker(job.sources);
    for (const message of job.messages()) yield toRecord(message);
  } else if (records === 'calls') {
    for (const { id, ...call } of job.counted(job.calls())) {
      yield { ...withIsoTimes(call), sources: refer(call.sources) };
    }
  } else if (records === 'remnants') {
    for (const remnant of job.counted(job.remnants())) {
      yield { ...remnant, sources: refer(remnant.sources) };
    }
  } else {
    for (const { id, ...source } of job.counted(job.sources)) yield withIsoTimes(source);
  }
}

// JSON leaves these bare, yet some readers end a line at them and terminals obey them.
const UNRULY = /[\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g;

function serialise(record: unknown): string {
  return JSON.stringify(record).replace(
    UNRULY,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

export function* jsonLines(job: ExportJob, records: ExportRecords): Iterable<string> {
  for (const record of portableRecords(job, records)) yield `${serialise(record)}\n`;
}

export function* jsonArray(job: ExportJob, records: ExportRecords): Iterable<string> {
  let separator = '\n';
  yield '[';
  for (const record of portableRecords(job, records)) {
    yield separator + serialise(record);
    separator = ',\n';
  }
  yield '\n]\n';
}
