/** Sent on the window when the server may no longer know the reader. */
export const LOGIN_IN_DOUBT = 'login-in-doubt';

interface Refusal {
  message?: string;
  remedy?: string;
}

/** The page is at `console/`, wherever a proxy has put the server. */
export const serverUrl = (path: string): string => new URL(`../${path}`, location.href).href;

async function request<T>(path: string, init?: RequestInit): Promise<T> {
  const response = await fetch(serverUrl(path), { cache: 'no-store', ...init }).catch(() => {
    throw new Error('The server does not answer. Is it still running?');
  });
  const answer = (await response.json().catch(() => undefined)) as (T & Refusal) | undefined;
  if (response.ok && answer) return answer;
  if (response.status === 401) dispatchEvent(new Event(LOGIN_IN_DOUBT));
  const { message = `The server answered ${response.status}.`, remedy = '' } = answer ?? {};
  throw new Error(`${message} ${remedy}`.trim());
}

export const get = <T>(path: string): Promise<T> => request(path);

export function post<T>(path: string, body: object = {}, headers = {}): Promise<T> {
  if (body instanceof FormData) return request(path, { method: 'POST', body, headers });
  return request(path, {
    method: 'POST',
    body: JSON.stringify(body),
    headers: { ...headers, 'content-type': 'application/json' },
  });
}

/** A path with those of the parameters that have a value. */
export function withQuery(path: string, parameters: Record<string, string | undefined>): string {
  const given = Object.entries(parameters).flatMap(([name, value]) =>
    value ? [[name, value]] : [],
  );
  return `${path}?${new URLSearchParams(given)}`;
}
