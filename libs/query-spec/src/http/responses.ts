import type { PageMetadata } from '@wakit/contracts';
import { isList, isRecord } from '../collections.js';
import { RawJson } from '../engine/types.js';
import type { QueryError } from '../errors.js';
import { describeModel } from '../model/metadata.js';
import type { Model } from '../model/model.js';
import type { HeaderRequest } from './header-options.js';
import type { HttpOptions, HttpResponse } from './types.js';

const JSON_TYPE = 'application/json; charset=utf-8';

/** Keeps the header that names ignored keys within what servers and proxies accept. */
const MAX_IGNORED_LENGTH = 4000;

export function toJson(data: unknown): string {
  return data instanceof RawJson ? data.text : JSON.stringify(data ?? null);
}

export function jsonResponse(body: string, status = 200): HttpResponse {
  return { status, headers: { 'content-type': JSON_TYPE }, body };
}

export function envelope(data: unknown, metadata?: PageMetadata): string {
  return `{"success":true,"data":${toJson(data)}${metadata ? `,"metadata":${JSON.stringify(metadata)}` : ''}}`;
}

/** The header dialect adds the keys of the Go server's own errors. */
export function errorResponse(error: QueryError, withLegacyKeys: boolean): HttpResponse {
  const legacy = withLegacyKeys && { _error: error.message, _retval: 1 };
  return jsonResponse(
    JSON.stringify({ success: false, data: null, error, ...legacy }),
    error.status,
  );
}

/** Names that may hold any character, as a header can carry them. */
function headerText(name: string): string {
  return name.replace(/[^ -~]|[,%]/gu, (character) =>
    Buffer.from(character).toString('hex').toUpperCase().replace(/../g, '%$&'),
  );
}

export function withIgnoredKeys(response: HttpResponse, keys: readonly string[]): HttpResponse {
  if (keys.length > 0) {
    response.headers['x-ignored-keys'] = keys
      .map(headerText)
      .join(',')
      .slice(0, MAX_IGNORED_LENGTH);
  }
  return response;
}

export function withRange(
  response: HttpResponse,
  page: PageMetadata,
  tableName: string,
  options: HttpOptions,
): HttpResponse {
  const { total, count, offset, limit, capped } = page;
  const { headers } = response;
  headers['content-range'] =
    `${options.contentRangeUnit ? 'items ' : ''}${offset}-${offset + count}/${total}`;
  headers['x-api-range-total'] = headers['x-api-range-etotal'] = String(total);
  headers['x-api-range-size'] = String(count);
  headers['x-api-range-from'] = String(offset);
  if (tableName) headers['x-api-modelname'] = headerText(tableName);
  if (limit > 0) headers['x-limit'] = String(limit);
  if (count === 0) headers['x-no-data-found'] = 'true';
  if (capped) headers['x-page-capped'] = 'true';
  return response;
}

function detailBody(data: unknown, page: PageMetadata, model: Model, options: HttpOptions): string {
  const { detailFormat = 'both' } = options;
  const rows = toJson(data);
  const metadata = JSON.stringify(page);
  const description = {
    count: String(page.count),
    total: String(page.total),
    tablename: model.info.tableName,
    tableprefix: model.info.entity,
    fields: describeModel(model).columns.map((column, index) => {
      const { sqlName = column.name, sqlType = '' } = model.columns[index]!.definition;
      const sqlkey = column.is_primary ? 'primary_key' : '';
      return {
        name: column.name,
        datatype: column.type,
        sqlname: sqlName,
        sqldatatype: sqlType,
        sqlkey,
        nullable: column.is_nullable,
      };
    }),
  };
  const halves = [
    detailFormat !== 'items' &&
      `"success":true,"data":${rows},"metadata":${metadata},"meta":${metadata}`,
    detailFormat !== 'envelope' &&
      `"items":${asList(rows)},${JSON.stringify(description).slice(1, -1)}`,
  ];
  return `{${halves.filter(Boolean).join(',')}}`;
}

const asList = (json: string): string => (json.startsWith('[') ? json : `[${json}]`);

/** An object or a list, as the header dialect's rules for a single record have it. */
export function shaped(
  data: unknown,
  count: number,
  asObject: boolean | undefined,
  byDefault = false,
): unknown {
  if (!(data instanceof RawJson) && !isList(data)) return asObject === false ? [data] : data;
  if (count !== 1 || !(asObject ?? byDefault)) return data;
  return data instanceof RawJson ? new RawJson(data.text.slice(1, -1)) : data[0];
}

/** A read in the header dialect's three formats. */
export function formatRead(
  data: unknown,
  page: PageMetadata,
  model: Model,
  { format, asObject }: HeaderRequest,
  options: HttpOptions,
): string {
  const { row_number } = page;
  const rows =
    row_number !== undefined && isRecord(data)
      ? shaped([{ ...data, row_number }], 1, asObject)
      : shaped(data, page.count, asObject, options.singleRecordAsObject);
  if (format === 'detail') return detailBody(rows, page, model, options);
  return format === 'syncfusion'
    ? `{"result":${asList(toJson(rows))},"count":${page.total}}`
    : toJson(rows);
}
