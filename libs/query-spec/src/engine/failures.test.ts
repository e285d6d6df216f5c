import { expect, it } from 'vitest';
import { databaseWith, describeOnBoth, engineOn } from '../testing/databases.js';

const SCHEMA = `
  CREATE TABLE people (
    id INTEGER PRIMARY KEY, name TEXT NOT NULL, "Area" TEXT, phone TEXT,
    token TEXT DEFAULT 'same', UNIQUE ("Area", phone));
  CREATE UNIQUE INDEX one_token ON people (token, name);
  INSERT INTO people VALUES (1, 'Ann', '021', '555', 'same'), (2, 'Bo', '021', '556', 'same');`;

describeOnBoth('a broken constraint', (dialect) => {
  it('names its columns, unless one is hidden', async () => {
    const database = await databaseWith(dialect, SCHEMA);
    const models = await database.introspect();
    models[0].columns.find(({ name }) => name === 'token').hidden = true;
    const { run } = await engineOn(database, { models });
    const refusal = (operation, data) =>
      run(operation, 'people', { data }).catch((error) => [error.status, error.toJSON()]);

    expect(await refusal('create', { id: 3 })).toEqual([
      409,
      {
        code: 'create_error',
        message: 'A required column has no value: name in people.',
        details: { columns: ['name'] },
      },
    ]);
    expect(await refusal('update', { id: 2, phone: '555' })).toMatchObject([
      409,
      { code: 'update_error', details: { columns: ['Area', 'phone'] } },
    ]);
    expect(await refusal('update', { id: 2, name: 'Ann' })).toEqual([
      409,
      { code: 'update_error', message: 'Another record already has that value.' },
    ]);
  });
});
