import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isDeepStrictEqual } from 'node:util';
import { errorMessage, type QueryOptions } from '@wakit/contracts';
import { createQueryEngine } from '@wakit/query-spec';
import { openSqlite } from '@wakit/query-spec/sqlite';
import { freePort, startService, tempFolder } from '@wakit/test-support';
import autocannon from 'autocannon';
import { alternate, type Comparison, type Suite } from '../harness.js';
import { booksDatabase, platformaticFolder } from '../query/inputs.js';

const SERVER = fileURLToPath(new URL('../query/server.js', import.meta.url));
const ROUNDS = 5;
const SECONDS = 2;
const DEEP_ROW = 1_000_000;
const PAGES_PER_ROUND = 500;

/** The same page, as each server is asked for it. */
const PATHS = {
  wakit: '/restheadspec/books?x-fieldfilter-genre=genre3&x-sort=-score&x-limit=20&x-skipcount=true',
  baseline: '/books?genre=genre3',
  platformatic: '/books/?where.genre.eq=genre3&orderby.score=desc&limit=20',
};

type Side = keyof typeof PATHS;

interface Server {
  page: unknown;
  rate(): Promise<number>;
  stop(): Promise<void>;
}

async function startServer(side: Side, folder = ''): Promise<Server> {
  const file = join(tempFolder(), 'books.db');
  copyFileSync(await booksDatabase(100_000), file);
  const port = await freePort();
  const service = await startService(
    process.execPath,
    [SERVER, side, file, String(port), folder],
    port,
  );
  const url = `http://127.0.0.1:${port}${PATHS[side]}`;
  async function rate(): Promise<number> {
    const result = await autocannon({ url, connections: 32, duration: SECONDS });
    if (result.non2xx + result.errors > 0) throw new Error(`Requests to ${url} failed.`);
    return result['2xx'] / result.duration;
  }
  await rate();
  return { page: await (await fetch(url)).json(), rate, stop: () => service.stop() };
}

async function against(
  ours: Server,
  side: Side,
  folder?: string,
): Promise<Omit<Comparison, 'name'>> {
  const theirs = await startServer(side, folder);
  try {
    if (!isDeepStrictEqual(ours.page, theirs.page)) throw new Error(`${side} sent another page.`);
    return {
      unit: 'req/s',
      ...(await alternate(
        ROUNDS,
        () => ours.rate(),
        () => theirs.rate(),
      )),
    };
  } finally {
    await theirs.stop();
  }
}

async function* pages(): AsyncIterable<Comparison> {
  const folder = await platformaticFolder().catch((error: unknown) => {
    console.warn(
      `Skipping @platformatic/sql-openapi, which did not install: ${errorMessage(error)}`,
    );
  });
  const ours = await startServer('wakit');
  try {
    const name = 'A page of 20 from 100,000 rows, against a hand-written Fastify route';
    yield { name, ...(await against(ours, 'baseline')), atLeast: 0.8 };
    if (!folder) return;
    const rates = await against(ours, 'platformatic', folder);
    yield { name: 'The same, against @platformatic/sql-openapi 2', ...rates, atLeast: 1 };
  } finally {
    await ours.stop();
  }
}

async function* cursors(): AsyncIterable<Comparison> {
  const database = await openSqlite(await booksDatabase(DEEP_ROW + 100));
  const engine = createQueryEngine({ database, models: await database.introspect() });

  async function read(options: QueryOptions): Promise<{ id: number }[]> {
    const page = { limit: 20, skip_count: true, ...options };
    const { data } = await engine.execute({ operation: 'read', entity: 'books', options: page });
    return data as { id: number }[];
  }

  async function microseconds(options: QueryOptions): Promise<number> {
    const start = performance.now();
    for (let count = 0; count < PAGES_PER_ROUND; count++) {
      if ((await read(options)).length !== 20) throw new Error('A page came back short.');
    }
    return ((performance.now() - start) * 1000) / PAGES_PER_ROUND;
  }

  try {
    for (const [order, sort] of [
      ['by id', []],
      ['by a column with 10,000 ties', ['year']],
    ] as const) {
      const first = { sort: [...sort] };
      const [anchor] = await read({ ...first, offset: DEEP_ROW - 1 });
      const deep = { ...first, cursor_forward: anchor?.id };
      const costs = await alternate(
        9,
        () => microseconds(deep),
        () => microseconds(first),
      );
      yield {
        name: `A cursor page at row 1,000,000 ${order}, against the first`,
        unit: 'µs',
        ...costs,
        atMost: 2,
      };
    }
  } finally {
    await database.close();
  }
}

export const run: Suite = async function* () {
  yield* pages();
  yield* cursors();
};
