import { inform, print, printJson } from '@wakit/cli-kit';
import { formatCount, messageRecordMaker, sourceReference } from '@wakit/contracts';
import { type FilterOptions, readFilter } from '../filters.js';
import { messageFormatter, remnantLine } from './message-lines.js';
import { withArchive } from './with-archive.js';

export interface SearchFlags extends FilterOptions {
  archive: string;
  limit: number;
  offset: number;
  remnants?: boolean;
  json?: boolean;
}

export function search(query: string, flags: SearchFlags): Promise<void> {
  const { filter, zone } = readFilter(flags);
  const { limit, offset } = flags;
  return withArchive(flags.archive, (archive) => {
    const sources = archive.sources();
    const remnants = [...archive.orphanRemnants({ query, chat: filter.chat })];
    if (flags.remnants) {
      const page = remnants.slice(offset, offset + limit);
      const references = (ids: number[]): string[] =>
        sources.filter(({ id }) => ids.includes(id)).map(sourceReference);
      if (flags.json)
        printJson(page.map((remnant) => ({ ...remnant, sources: references(remnant.sources) })));
      else
        page.forEach((remnant) =>
          print(`${remnant.chat ?? 'Unknown chat'}\n${remnantLine(remnant)}`),
        );
      return;
    }

    const found = archive.search(query, { ...filter, limit: limit + 1, offset });
    const hits = found.slice(0, limit);
    if (flags.json) printJson(hits.map(messageRecordMaker(sources)));
    else hits.map(messageFormatter(sources, zone)).forEach((lines) => print(lines));

    if (found.length > limit)
      inform(`More messages match. Raise --limit, or go on with --offset ${offset + limit}.`);
    else if (hits.length === 0 && !flags.json) inform('No message matches.');
    if (remnants.length > 0) {
      inform(
        `Also found: ${formatCount(remnants.length, 'remnant')} of messages that no source holds. Add --remnants to read them.`,
      );
    }
  });
}
