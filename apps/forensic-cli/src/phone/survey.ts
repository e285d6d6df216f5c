import {
  findWhatsAppFiles,
  findWhatsAppFilesIn,
  type Inventory,
  type WhatsAppPackage,
} from '@wakit/adb-device';
import { printTable, warn } from '@wakit/cli-kit';
import { formatBytes, WakitError } from '@wakit/contracts';
import { deviceRecord } from './describe.js';
import type { PhoneOptions } from './options.js';
import { adbServer } from './server.js';

export interface SurveyFlags extends PhoneOptions {
  from?: string;
  media?: boolean;
  root?: boolean;
  user?: number[];
  app?: 'messenger' | 'business';
}

/** What a phone or a copied folder holds. */
export interface Survey extends Inventory {
  serial: string;
  device: Record<string, string | number>;
}

const PACKAGES: Readonly<Record<string, WhatsAppPackage[]>> = {
  messenger: ['com.whatsapp'],
  business: ['com.whatsapp.w4b'],
};

export async function survey(flags: SurveyFlags): Promise<Survey> {
  const { from, media, root, user: users, app } = flags;
  const wanted = { media, users, packages: app && PACKAGES[app] };
  if (from !== undefined) {
    const serial = flags.serial ?? 'local';
    return {
      serial,
      device: { serial, folder: from },
      ...(await findWhatsAppFilesIn(from, wanted)),
    };
  }
  const phone = await (await adbServer(flags)).open(flags.serial);
  const device = deviceRecord(phone.serial, await phone.details());
  return { serial: phone.serial, device, ...(await findWhatsAppFiles(phone, { ...wanted, root })) };
}

export function warnOfUnreadable({ unreadable }: Pick<Inventory, 'unreadable'>): void {
  for (const { path, reason } of unreadable) warn(`${path} is not readable: ${reason}.`);
}

/** "Nothing readable" and "nothing there" are different findings. */
export function requireFiles({ files, unreadable, device }: Survey): void {
  if (files.length > 0) return;
  const place = device.folder === undefined ? 'on the phone' : `in ${device.folder}`;
  const kind = device.folder === undefined ? 'device' : 'unsupported';
  if (unreadable.length > 0) {
    throw new WakitError('NO_READABLE_BACKUPS', `No backup is readable ${place}.`, {
      kind,
      remedy: 'The places named above may hold some. Unlock them, or copy them out by hand.',
    });
  }
  throw new WakitError('NO_BACKUPS', `There is no WhatsApp backup ${place}.`, {
    kind,
    remedy: 'In WhatsApp, open Settings > Chats > Chat backup and tap Back up.',
  });
}

/** One row for each backup of messages, and one for each app's other files of a kind. */
export function printSurvey({ files }: Survey): void {
  const rows = new Map<string, { cells: string[]; count: number; size: number; newest: Date }>();
  for (const file of files) {
    const app = file.package === 'com.whatsapp' ? 'WhatsApp' : 'Business';
    const isGrouped = file.kind === 'media' || file.kind === 'extra';
    const groupName = file.kind === 'media' ? '(media)' : '(contacts, settings, stickers)';
    const cells = [
      String(file.user),
      file.account ? `${app} ${file.account}` : app,
      isGrouped ? groupName : file.name,
    ];
    const key = isGrouped ? cells.join('/') : file.localPath;
    const row = rows.get(key) ?? { cells, count: 0, size: 0, newest: file.modifiedAt };
    row.count++;
    row.size += file.size;
    if (file.modifiedAt > row.newest) row.newest = file.modifiedAt;
    rows.set(key, row);
  }
  printTable(
    ['User', 'App', 'Backup', 'Files', 'Size', 'Date (UTC)'],
    [...rows.values()].map(({ cells, count, size, newest }) => [
      ...cells,
      count,
      formatBytes(size),
      newest.toISOString().slice(0, 10),
    ]),
  );
}
