import type { Hook } from './hook.js';

/** Incoming messages only, so that a hook that replies cannot set itself off. */
const DEFAULT_EVENTS = ['message.received'];

export interface Routing {
  type: string;
  accountId?: string | null;
  chat?: string | null;
  owner?: string | null;
}

/**
 * A `*` stands for one segment or, at the end, for all that remain. Events about hooks must be
 * asked for by name, since every delivery makes two.
 */
function patternSource(pattern: string): string {
  const guard = pattern.startsWith('*') ? '(?!hook\\.)' : '';
  return (
    guard +
    pattern
      .replaceAll('.', '\\.')
      .replace(/\*(?!$)/g, '[^.]+')
      .replace(/\*$/, '.+')
  );
}

function oneOf(allowed: readonly string[] | undefined): (value?: string | null) => boolean {
  const set = new Set<unknown>(allowed);
  return (value) => set.size === 0 || set.has(value);
}

/** Tells whether a hook wants an event. An empty list is no filter. */
export function hookFilter(hook: Hook): (event: Routing) => boolean {
  const patterns = hook.events?.length ? hook.events : DEFAULT_EVENTS;
  const types = new RegExp(`^(${patterns.map(patternSource).join('|')})$`);
  const wantsAccount = oneOf(hook.accounts);
  const wantsChat = oneOf(hook.chats);
  return (event) =>
    hook.active &&
    (hook.owner === null || hook.owner === event.owner) &&
    types.test(event.type) &&
    wantsAccount(event.accountId) &&
    (!event.chat || wantsChat(event.chat));
}
