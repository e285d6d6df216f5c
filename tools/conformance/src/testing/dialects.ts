import { onTestFinished } from 'vitest';
import { Library } from '../library/library.js';
import { bearer, serveWithFastify, serveWithNode } from './http.js';

/** The library for tests that write their HTTP by hand. Each database gets one of the two servers. */
export function libraryOverHttp(dialect) {
  const serve = dialect === 'sqlite' ? serveWithFastify : serveWithNode;
  let server;
  const library = new Library(dialect, 'body', async (engine) => (server = await serve(engine)));

  function send(method: string, path: string, headers = {}, body = undefined) {
    if (method !== 'GET') library.willChange();
    return server.send(method, path, { ...bearer('ann'), ...headers }, body);
  }

  /** Reads from a second server that has these settings. */
  async function getWith(options: object, path: string, headers = {}) {
    const other = await serve(library.engine, options);
    onTestFinished(async () => void (await other.close()));
    return other.send('GET', path, { ...bearer('ann'), ...headers });
  }

  return { library, send, getWith, get: (path, headers = {}) => send('GET', path, headers) };
}
