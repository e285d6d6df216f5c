import type { ArchiveStats } from '@wakit/archive';
import { print, printJson, printTable } from '@wakit/cli-kit';
import { formatCount, type Instant, TimeZone, withIsoTimes } from '@wakit/contracts';
import { withArchive } from './with-archive.js';

export interface OverviewOptions {
  archive: string;
  tz?: string;
  json?: boolean;
}

export function describeStats({ messages, chats, calls, contacts, sources }: ArchiveStats): string {
  return (
    `${formatCount(messages, 'message')} in ${formatCount(chats, 'chat')}, ${formatCount(calls, 'call')} ` +
    `and ${formatCount(contacts, 'contact')}, from ${formatCount(sources, 'source')}`
  );
}

const day = (zone: TimeZone, instant: Instant | null): string =>
  instant === null ? '' : zone.format(instant).slice(0, 10);

export function showStats({ archive: path, json }: OverviewOptions): Promise<void> {
  return withArchive(path, (archive) => {
    if (json) return printJson(archive.stats());
    print(`${describeStats(archive.stats())}.`);
    const sealedAt = archive.sealedAt();
    if (sealedAt) print(`Sealed on ${new Date(sealedAt).toISOString()}.`);
  });
}

export function showChats({ archive: path, json, tz }: OverviewOptions): Promise<void> {
  const zone = new TimeZone(tz);
  return withArchive(path, (archive) => {
    const chats = archive.chats();
    if (json) return printJson(withIsoTimes(chats));
    const ifSeveral = <T>(cell: T): T[] => (archive.accounts().length > 1 ? [cell] : []);
    // Names go last, since their width on a terminal cannot be known.
    printTable(
      ['Messages', 'First', 'Last', ...ifSeveral('Account'), 'Address', 'Name'],
      chats.map(({ messages, first_at, last_at, account, jid, name }) => [
        messages,
        day(zone, first_at),
        day(zone, last_at),
        ...ifSeveral(account),
        jid,
        name,
      ]),
    );
  });
}

export function showSources({ archive: path, json, tz }: OverviewOptions): Promise<void> {
  const zone = new TimeZone(tz);
  return withArchive(path, (archive) => {
    const sources = archive.sources();
    if (json) return printJson(withIsoTimes(sources));
    for (const { id, name, format, integrity, taken_at, sha256, notes } of sources) {
      const facts = [format, integrity, taken_at && `up to ${zone.format(taken_at)}`].filter(
        Boolean,
      );
      print(
        [
          `${id}. ${name}`,
          facts.join(', '),
          ...(sha256 ? [`SHA-256 ${sha256}`] : []),
          ...notes,
        ].join('\n   '),
      );
    }
  });
}
