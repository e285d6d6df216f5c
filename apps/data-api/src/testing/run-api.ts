import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { isolatedEnv, LAUNCHERS, runCommand, tempFolder, waitFor } from '@wakit/test-support';
import Database from 'better-sqlite3';
import { onTestFinished } from 'vitest';
import { WebSocket } from 'ws';

export const SHOP = `
  CREATE TABLE customers (id INTEGER PRIMARY KEY, name TEXT NOT NULL, card TEXT, password TEXT);
  CREATE TABLE orders (
    id INTEGER PRIMARY KEY, customer_id INTEGER REFERENCES customers (id), item TEXT, total INTEGER);
  CREATE TABLE products (id INTEGER PRIMARY KEY, name TEXT);
  CREATE TABLE audit (id INTEGER PRIMARY KEY, note TEXT);
  INSERT INTO customers VALUES (1, 'Ann', '4111-1234', 'a'), (2, 'Bo', '5500-9876', 'b');
  INSERT INTO orders VALUES (1, 1, 'tea', 5), (2, 1, 'pot', 30), (3, 2, 'cup', 8), (4, 1, 'void', 0);
  INSERT INTO products VALUES (1, 'tea');
`;

export function sqliteFile(script = SHOP) {
  const path = join(tempFolder(), 'café shop.db');
  new Database(path).exec(script).close();
  return path;
}

export function configFile(config) {
  const path = join(tempFolder(), 'api.json');
  writeFileSync(path, JSON.stringify(config));
  return path;
}

/** Runs the real `wakit-api serve` on a free port. The caller stops it. */
export async function startApi(args, env = {}) {
  const child = spawn(process.execPath, [LAUNCHERS['wakit-api'], 'serve', '--port', '0', ...args], {
    cwd: tempFolder(),
    env: { ...isolatedEnv(), ...env },
  });
  const output = { stdout: '', stderr: '' };
  child.stdout.setEncoding('utf8').on('data', (text) => (output.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (output.stderr += text));
  const closed = once(child, 'close');
  const url = await waitFor('wakit-api to start', () => {
    if (child.exitCode !== null) throw new Error(`wakit-api exited early:\n${output.stderr}`);
    return /^Serving .* at (http\S+).*\n/m.exec(output.stdout)?.[1];
  });

  async function call(path, { key, json, headers, method = json ? 'POST' : 'GET' } = {}) {
    const response = await fetch(url + path, {
      method,
      headers: {
        ...(key && { 'x-api-key': key }),
        ...(json && { 'content-type': 'application/json' }),
        ...headers,
      },
      body: json && JSON.stringify(json),
    });
    const isJson = response.headers.get('content-type')?.includes('json');
    const body = await (isJson ? response.json() : response.text());
    return { status: response.status, headers: Object.fromEntries(response.headers), body };
  }

  /** Gives the exit code. */
  async function stop(signal = 'SIGTERM') {
    child.kill(signal);
    return (await closed)[0];
  }
  const mqttUrl = /^MQTT: (mqtt\S+)/m.exec(output.stdout)?.[1];
  return { url, mqttUrl, output, call, stop, connect: (token) => openSocket(url, token) };
}

/** A server for one test. */
export async function serve(config, ...args) {
  const api = await startApi(['--config', configFile(config), ...args]);
  onTestFinished(() => api.stop());
  return api;
}

/** The exit code and message of a start that is expected to fail. */
export async function refusal(config, ...args) {
  const flags = ['serve', '--port', '0', '--config', configFile(config), ...args];
  const { code, stderr } = await runCommand('wakit-api', flags);
  return `${code} ${stderr}`;
}

async function openSocket(url, token) {
  const socket = new WebSocket(`${url}/ws${token ? `?token=${token}` : ''}`);
  const received = [];
  socket.on('message', (bytes) => received.push(JSON.parse(String(bytes))));
  const closeCode = new Promise((resolve) => socket.on('close', resolve));
  await once(socket, 'open');
  onTestFinished(() => socket.terminate());
  let lastId = 0;

  function ask(message) {
    const id = ++lastId;
    socket.send(JSON.stringify({ id, ...message }));
    return waitFor('an answer', () => received.find((answer) => answer.id === id));
  }
  return {
    closeCode,
    request: (operation, entity, rest) => ask({ type: 'request', operation, entity, ...rest }),
    subscribe: (entity, options) =>
      ask({ type: 'subscription', operation: 'subscribe', entity, options }),
    changes: () =>
      received
        .filter(({ type }) => type === 'notification')
        .map(({ operation, data }) => [operation, data]),
  };
}
