import { ImportError } from '../errors.js';
import { plainText } from '../text/plain.js';
import { FILE_TITLES, GROUP_ACT } from './phrases.js';

/** How many messages each name is in front of. */
export type Senders = Map<string, number>;

const NAMES_SHOWN = 5;
const SAYS_NOTHING = /^(_?chat|whatsapp([ _-]?(chat|export))?|export|messages)?$/i;
const SENTENCE_WORDS = 3;
/** As in `Ann from the gym`. No notice goes on so. */
const NAME_GOES_ON = /^(from|of|at|the|and|in|von|vom|van|aus|de|del|della|di|da|do|du)$/;

/** File names lose the punctuation that a system forbids, and iPhones put `~` before some names. */
const comparable = (name: string): string =>
  plainText(name)
    .toLowerCase()
    .replace(/[\s~_:/\\|?*<>"]/g, '');

const stemOf = (fileName: string): string =>
  plainText(fileName)
    .replace(/\.(txt|zip)$/i, '')
    .replace(/ ?\(\d\d?\)$/, '');

/**
 * The chat's name: from the first of `fileNames` that WhatsApp gave, else the name that an iPhone
 * puts before its first notice, else the file's own name, else the people who write in it.
 */
export function chooseTitle(
  fileNames: string[],
  noticeName: string | undefined,
  senders: Senders,
): string {
  const stems = fileNames.map(stemOf);
  const given = stems.flatMap((stem) => FILE_TITLES.flatMap((form) => form.exec(stem)?.[1] ?? []));
  const own = stems.find((stem) => !SAYS_NOTHING.test(stem));
  const people = [...senders.keys()].sort().slice(0, NAMES_SHOWN).join(', ');
  return given[0] ?? noticeName ?? own ?? (people || 'Exported chat');
}

/** Takes out what only looks like a name, as in `Ann changed the description to: ...`. */
export function dropSentences(senders: Senders): void {
  for (const [label, count] of senders) {
    const words = label.split(' ');
    if (GROUP_ACT.test(label)) senders.delete(label);
    if (count > 1) continue;
    for (let length = 1; length <= words.length - SENTENCE_WORDS; length++) {
      const subject = words.slice(0, length).join(' ');
      if (NAME_GOES_ON.test(words[length] ?? '')) continue;
      const isLowerCase = words
        .slice(length, length + SENTENCE_WORDS)
        .every((word) => /^\p{Ll}/u.test(word));
      if (isLowerCase && (subject === 'You' || senders.has(subject))) senders.delete(label);
    }
  }
}

/** Which sender is the owner, and a note that says how that is known. */
export function findOwner(
  senders: Senders,
  title: string,
  fileName: string,
  me?: string,
): { name?: string; note: string } {
  const names = [...senders.keys()];
  const listed = names.slice(0, NAMES_SHOWN).join(', ') + (names.length > NAMES_SHOWN ? ', …' : '');
  const others = names.filter((name) => comparable(name) !== comparable(title));
  const partner = names.length === 2 && others.length === 1 ? others[0] : undefined;
  if (me === undefined) {
    return partner === undefined
      ? { note: 'It does not say who you are, so no message counts as yours; --me names you.' }
      : { name: partner, note: `You are taken to be ${partner}, since the chat is with ${title}.` };
  }
  const name =
    names.find((each) => each === me) ?? names.find((each) => comparable(each) === comparable(me));
  if (name !== undefined) return { name, note: `Your messages are those of ${name}.` };
  if (partner === undefined) return { note: `No message is from "${me}". Its senders: ${listed}.` };
  throw new ImportError(
    'UNKNOWN_SENDER',
    `Nobody in ${fileName} is called "${me}". Its senders: ${listed}.`,
    'Give --me your name as the export spells it.',
  );
}
