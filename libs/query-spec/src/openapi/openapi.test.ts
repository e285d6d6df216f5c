import { validate } from '@readme/openapi-parser';
import { hasProgram, launchChromium } from '@wakit/test-support';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { closedLater, databaseWith, engineOn } from '../testing/databases.js';
import { appOf } from '../testing/http.js';

const HOSTILE = '<img src=x onerror=alert(1)>';

const SCHEMA = `
  CREATE TABLE authors (id INTEGER PRIMARY KEY, name TEXT NOT NULL);
  CREATE TABLE books (id INTEGER PRIMARY KEY, author_id INTEGER REFERENCES authors, price DECIMAL(8,2), added_at DATETIME, attrs JSON);
  CREATE TABLE "${HOSTILE}" ("${HOSTILE}" TEXT);
  CREATE TABLE salaries (id INTEGER PRIMARY KEY);
  CREATE VIEW names AS SELECT name FROM authors;
  INSERT INTO authors VALUES (1, 'Ann');`;

let api;
let app;

beforeAll(async () => {
  api = await engineOn(await databaseWith('sqlite', SCHEMA), {
    functions: [{ path: '/reports/:year', sql: 'SELECT [year] AS year', returns: 'list' }],
    security: {
      authenticate: ({ headers }) =>
        headers.authorization === 'none' ? undefined : { user_id: 1 },
      rowRule: (_user, { entity }) => ({ has_block: entity === 'salaries' }),
    },
  });
  app = await appOf(api.engine, { title: 'Library' });
});

const documentOf = async () => (await app.inject('/openapi')).json();

describe('The OpenAPI document', () => {
  it('is valid', async () => {
    expect(await validate(await documentOf(), { resolve: { external: false } })).toMatchObject({
      valid: true,
      warnings: [],
    });
  });

  it('describes columns, relations and the operations that are allowed', async () => {
    const { paths, components } = await documentOf();
    expect(components.schemas['model.books'].properties).toMatchObject({
      price: { type: 'string', format: 'decimal', nullable: true },
      added_at: { format: 'date-time' },
      author: { allOf: [{ $ref: '#/components/schemas/model.authors' }] },
    });
    expect(Object.keys(paths['/restheadspec/books'])).toEqual([
      'get',
      'post',
      'put',
      'patch',
      'delete',
    ]);
    expect(Object.keys(paths['/restheadspec/names'])).toEqual(['get']);
    expect(paths).toHaveProperty(['/reports/{year}', 'get']);
  });

  it('leaves out what rules and hooks deny the caller', async () => {
    onTestFinished(
      api.engine.hook('before_handle', (context) => (context.abort = true), { entity: 'authors' }),
    );
    expect(JSON.stringify(await documentOf())).not.toMatch(/salaries|authors/);
    expect(
      (await app.inject({ url: '/docs', headers: { authorization: 'none' } })).statusCode,
    ).toBe(401);
  });
});

describe.skipIf(!hasProgram('chromium'))('The page at /docs', () => {
  it('needs nothing else, shows names as text, and links to the data', async () => {
    const url = await app.listen({ host: '127.0.0.1', port: 0 });
    const page = await closedLater(await launchChromium()).newPage();
    const [requests, complaints] = [[], []];
    page.on('request', (request) => requests.push(request.url()));
    page.on('console', (message) => complaints.push(message.text()));
    await page.goto(`${url}/docs`);
    expect(await page.locator('h2').allTextContents()).toEqual([
      'Options of a list',
      HOSTILE,
      'authors',
      'books',
      'names',
      'Functions',
    ]);
    expect([requests, complaints]).toEqual([[`${url}/docs`], []]);
    await page.getByRole('link', { name: '/restheadspec/authors', exact: true }).click();
    await page.waitForURL(/x-limit/);
    expect(await page.locator('pre').textContent()).toBe('[{"id":1,"name":"Ann"}]');
  });
});
