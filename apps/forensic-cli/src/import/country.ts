import type { Archive } from '@wakit/archive';
import { commonCountry } from '@wakit/chat-import';

/** The likely country of a contact file's local numbers, and a note that says why. */
export function inferCountry(
  archive: Archive,
  account?: string,
): { country: string; note: string } | undefined {
  const isWanted = (name: string): boolean => account === undefined || name === account;
  const owners = archive
    .accounts()
    .flatMap(({ name, owner_jid }) => (isWanted(name) && owner_jid) || []);
  const own = commonCountry(owners);
  if (own)
    return {
      country: own,
      note: 'That is the country of your own number; --country names another.',
    };
  // An Android backup shows only the last two digits of its owner's number.
  const chats = archive.chats().filter((chat) => isWanted(chat.account));
  const usual = commonCountry(chats.map(({ jid }) => jid));
  return usual
    ? {
        country: usual,
        note: 'That is the country of most of your chats; --country names another.',
      }
    : undefined;
}
