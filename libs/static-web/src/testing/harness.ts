import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { createServer, request } from 'node:http';
import { dirname, join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { tempFolder } from '@wakit/test-support';
import { onTestFinished } from 'vitest';
import { ZipFile } from 'yazl';
import { StaticWeb } from '../index.js';

export function folderOf(files) {
  const folder = tempFolder();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

export function zipOf(files, options = {}) {
  const zip = new ZipFile();
  for (const [name, content] of Object.entries(files)) {
    zip.addBuffer(Buffer.from(content), name, options);
  }
  zip.end();
  return buffer(zip.outputStream);
}

/** A client that sends each path exactly as given. `begin` leaves the body unread. */
export function clientOf(port) {
  async function begin(path, headers = {}, method = 'GET') {
    const sent = request({ host: '127.0.0.1', port, path, headers, method, agent: false });
    return (await once(sent.end(), 'response'))[0];
  }
  async function get(...args) {
    const response = await begin(...args);
    const bytes = await buffer(response);
    return { status: response.statusCode, headers: response.headers, bytes, text: String(bytes) };
  }
  /** The body of a 200, else the status. */
  async function read(path) {
    const { status, text } = await get(path);
    return status === 200 ? text : status;
  }
  return { begin, get, read };
}

export async function listen(handler) {
  const server = createServer(handler);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return clientOf(server.address().port);
}

export async function site(mounts, options = {}) {
  const web = new StaticWeb(options);
  onTestFinished(() => web.close());
  for (const mount of [mounts].flat()) web.mount({ urlPrefix: '/', ...mount });
  return { web, ...(await listen(web.handler)) };
}
