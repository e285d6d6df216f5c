import { useEffect, useState } from 'preact/hooks';

export type RouteParams = Partial<Record<string, string>>;

/** Where the reader is, as in `#/chats/12?date=2021-08-06`. */
export interface Route {
  screen: string;
  id: string | undefined;
  params: RouteParams;
}

function currentRoute(): Route {
  const [path = '', query] = location.hash.split('?');
  const [, screen, id] = path.split('/');
  return { screen: screen || 'chats', id, params: Object.fromEntries(new URLSearchParams(query)) };
}

export function link(
  path: string,
  params: Record<string, string | number | undefined> = {},
): string {
  const query = new URLSearchParams();
  for (const [name, value] of Object.entries(params)) if (value) query.set(name, String(value));
  return query.size > 0 ? `#/${path}?${query}` : `#/${path}`;
}

/** Opens a chat at one message. The id is the same in every archive that holds the message. */
export const messageLink = (id: string, query?: string): string =>
  link('messages', { id, q: query });

/** Also when the address is the current one, since the reader may have scrolled away since. */
export function go(address: string, { replace = false } = {}): void {
  history[replace || address === location.hash ? 'replaceState' : 'pushState'](null, '', address);
  dispatchEvent(new Event('hashchange'));
}

/** Changes the current screen's filters, without a new entry in the history. */
export function setParams(changes: RouteParams): void {
  const { screen, params } = currentRoute();
  go(link(screen, { ...params, ...changes }), { replace: true });
}

/** A new object at each navigation. */
export function useRoute(): Route {
  const [route, setRoute] = useState(currentRoute);
  useEffect(() => {
    const update = (): void => setRoute(currentRoute());
    addEventListener('hashchange', update);
    update();
    return () => removeEventListener('hashchange', update);
  }, []);
  return route;
}
