import { expect, it } from 'vitest';
import { inDialect } from '../library/databases.js';

const TAGS = '/restheadspec/lib/tags';
const SPACE = { id: 2, name: 'space' };
const SECOND = { 'X-Limit': '1', 'X-Offset': '1' };
const AS_OBJECT = 'X-Single-Record-As-Object';

export function formatCases({ library, send, get, getWith }) {
  const tableName = inDialect('lib.tags', library.dialect);
  const second = async (headers) => (await get(TAGS, { ...SECOND, ...headers })).body;

  it.each([{}, { 'X-SimpleApi': 'true' }, { 'X-DetailApi': 'false' }, { 'X-Syncfusion': 'false' }])(
    'sends a bare array for %j',
    async (headers) => expect(await second(headers)).toEqual([SPACE]),
  );

  it("sends Syncfusion's format", async () => {
    expect(await second({ 'X-Syncfusion': '' })).toEqual({ result: [SPACE], count: 3 });
  });

  it('sends both detail formats as one, or either by a setting', async () => {
    const metadata = { total: 3, count: 1, filtered: 3, limit: 1, offset: 1 };
    const envelope = { success: true, data: [SPACE], metadata, meta: metadata };
    const items = {
      items: [SPACE],
      count: '1',
      total: '3',
      tablename: tableName,
      tableprefix: 'tags',
      fields: [
        {
          name: 'id',
          datatype: 'integer',
          sqlname: 'id',
          sqldatatype: '',
          sqlkey: 'primary_key',
          nullable: false,
        },
        {
          name: 'name',
          datatype: 'string',
          sqlname: 'name',
          sqldatatype: '',
          sqlkey: '',
          nullable: true,
        },
      ],
    };
    const headers = { ...SECOND, 'X-DetailApi': 'true' };
    expect(await second(headers)).toEqual({ ...envelope, ...items });
    expect((await getWith({ detailFormat: 'envelope' }, TAGS, headers)).body).toEqual(envelope);
    expect((await getWith({ detailFormat: 'items' }, TAGS, headers)).body).toEqual(items);
  });

  it('wraps one record in an array when asked', async () => {
    const headers = { [AS_OBJECT]: 'false' };
    expect((await get(`${TAGS}/2`, headers)).body).toEqual([SPACE]);
    expect((await send('POST', TAGS, headers, { id: 9, name: 'x' })).body).toEqual([
      { id: 9, name: 'x' },
    ]);
  });

  it('unwraps a list of one when asked, or by a setting', async () => {
    const setting = { singleRecordAsObject: true };
    expect(await second({ [AS_OBJECT]: 'true' })).toEqual(SPACE);
    expect((await get(TAGS, { [AS_OBJECT]: 'true' })).body).toHaveLength(3);
    expect((await getWith(setting, TAGS, SECOND)).body).toEqual(SPACE);
    expect((await getWith(setting, TAGS, { ...SECOND, [AS_OBJECT]: 'false' })).body).toEqual([
      SPACE,
    ]);
  });

  it('describes the page in headers', async () => {
    const { headers } = await get(TAGS, { 'X-Limit': '5', 'X-Offset': '1' });
    expect(headers).toMatchObject({
      'content-range': '1-3/3',
      'x-api-range-total': '3',
      'x-api-range-etotal': '3',
      'x-api-range-size': '2',
      'x-api-range-from': '1',
      'x-api-modelname': tableName,
      'x-limit': '5',
    });
    expect(headers).not.toHaveProperty('x-no-data-found');
    expect((await get(TAGS, { 'X-Offset': '3' })).headers['x-no-data-found']).toBe('true');
    expect((await getWith({ contentRangeUnit: true }, TAGS)).headers['content-range']).toBe(
      'items 0-3/3',
    );
  });
}
