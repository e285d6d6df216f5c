import { Engine, type QueryEngine } from '../engine/engine.js';
import { loginRequired, Session } from '../engine/session.js';
import { misconfigured, QueryError } from '../errors.js';
import { docsPage } from '../openapi/docs-page.js';
import { openApiDocument, type OpenApiDocument } from '../openapi/document.js';
import { bodyDialect } from './body-dialect.js';
import { addCors } from './cors.js';
import { type Address, type Dialect, type Exchange, wrongMethod } from './exchange.js';
import { answerFunction, matchFunction } from './function-dialect.js';
import { headerDialect } from './header-dialect.js';
import { isTrue } from './parameters.js';
import { errorResponse, jsonResponse } from './responses.js';
import type { HttpOptions, HttpRequest, HttpResponse } from './types.js';

/** Answers a request whose path has been recognised. */
export interface Route {
  answer(exchange: Exchange): Promise<HttpResponse>;
  dialect?: Dialect;
}

const HTTP = { name: 'http' };

function decodeSegment(segment: string): string {
  try {
    return segment.includes('%') ? decodeURIComponent(segment) : segment;
  } catch {
    return segment;
  }
}

const segmentsOf = (path: string): string[] => path.split('/').filter(Boolean).map(decodeSegment);

function mountPath(path: string | false): string | undefined {
  if (path === false) return undefined;
  if (path === '' || path.startsWith('/')) return path.replace(/\/$/, '');
  throw misconfigured(`The path "${path}" does not start with a slash.`, `Write it as /${path}.`);
}

/** Both dialects, the function routes and the documentation, free of any framework. */
export class Router {
  readonly paths: Record<'body' | 'header' | 'openApi' | 'docs', string | undefined>;
  readonly engine: Engine;
  readonly #dialects: [prefix: string, Dialect][] = [];

  constructor(
    engine: QueryEngine,
    private readonly options: HttpOptions,
  ) {
    this.engine = Engine.from(engine);
    const { bodyPrefix = '/resolvespec', headerPrefix = '/restheadspec' } = options;
    const [body, header] = [mountPath(bodyPrefix), mountPath(headerPrefix)];
    if (body !== undefined && body === header) {
      throw misconfigured(
        'Both dialects have the same prefix.',
        'Give each its own, or turn one off.',
      );
    }
    const [openApi, docs] = [
      mountPath(options.openApiPath ?? '/openapi'),
      mountPath(options.docsPath ?? '/docs'),
    ];
    this.paths = { body, header, openApi, docs };
    if (header !== undefined) this.#dialects.push([`${header}/`, headerDialect]);
    if (body !== undefined) this.#dialects.push([`${body}/`, bodyDialect]);
    this.#dialects.sort(([a], [b]) => b.length - a.length);
  }

  /** Undefined if the path is none of ours. */
  match(method: string, url: string): Route | undefined {
    const mark = url.indexOf('?');
    const path = mark < 0 ? url : url.slice(0, mark);
    if (path === this.paths.openApi) return { answer: (exchange) => this.#openApi(exchange) };
    if (path === this.paths.docs)
      return { answer: async (exchange) => docsPage(await this.#document(exchange)) };
    const called =
      this.engine.functions.length > 0 && this.#matchFunction(method, segmentsOf(path));
    if (called) return called;
    const [prefix, dialect] =
      this.#dialects.find(([candidate]) => path.startsWith(candidate)) ?? [];
    if (!dialect) return undefined;
    const segments = segmentsOf(path.slice(prefix?.length));
    return { dialect, answer: (exchange) => this.#answerModel(exchange, dialect, segments) };
  }

  async respond(request: HttpRequest, route: Route): Promise<HttpResponse> {
    const { engine, options } = this;
    const { method, url, headers } = request;
    const mark = url.indexOf('?');
    const query = mark < 0 ? undefined : new URLSearchParams(url.slice(mark + 1));
    const session = new Session(engine.services, {
      transport: HTTP,
      request: { method, url, headers },
    });
    let response: HttpResponse;
    try {
      if (request.user) session.user = await request.user();
      else if (engine.services.security)
        session.user = await engine.authenticate({ method, url, headers });
      response = await route.answer({ engine, session, request, query, options });
    } catch (error) {
      // A preflight needs no login, and says nothing to one who may not read.
      response = method === 'OPTIONS' ? jsonResponse('{}') : this.refuse(error, route);
    }
    addCors(response.headers, request, options.cors);
    if (session.responseHeaders) Object.assign(response.headers, session.responseHeaders);
    return response;
  }

  refuse(error: unknown, route: Route | undefined): HttpResponse {
    const refusal =
      error instanceof QueryError && route?.dialect
        ? error
        : this.engine.refusal(error, 'query_error');
    const response = errorResponse(refusal, route?.dialect === headerDialect);
    if (refusal.code === 'invalid_method')
      response.headers.allow = String(refusal.details?.allowed);
    return response;
  }

  #matchFunction(method: string, segments: string[]): Route | undefined {
    const fitting = this.engine.functions.filter((route) => matchFunction(route, segments));
    if (fitting.length === 0) return undefined;
    const route = fitting.find((candidate) => candidate.method === method);
    return {
      async answer(exchange) {
        if (!route) throw wrongMethod(method, fitting.map((other) => other.method).join(', '));
        return answerFunction(exchange, route, matchFunction(route, segments) ?? []);
      },
    };
  }

  #answerModel(exchange: Exchange, dialect: Dialect, segments: string[]): Promise<HttpResponse> {
    const { request, query } = exchange;
    const isDocument =
      isTrue(query?.get('openapi') ?? '') ||
      (segments.join() === 'openapi' && !this.engine.services.registry.find('', 'openapi'));
    if (isDocument && this.paths.openApi !== undefined) return this.#openApi(exchange);
    const address = this.#address(exchange, segments);
    if (request.method !== 'OPTIONS') return dialect(exchange, address);
    const id = dialect === headerDialect ? 'metadata' : undefined;
    return dialect({ ...exchange, request: { ...request, method: 'GET' } }, { ...address, id });
  }

  /** Two segments are a schema and an entity, or else an entity and an id. */
  #address({ session: { user } }: Exchange, segments: string[]): Address {
    const { registry } = this.engine.services;
    const [first = '', second, third] = segments;
    if (segments.length > 3) throw new QueryError('not_found', 'There is nothing at this path.');
    const isEntityFirst =
      second === undefined ||
      (third === undefined && !registry.findQualified(first, second) && registry.find('', first));
    if (isEntityFirst) return { model: this.engine.resolve({ entity: first, user }), id: second };
    return { model: this.engine.resolve({ schema: first, entity: second, user }), id: third };
  }

  async #openApi(exchange: Exchange): Promise<HttpResponse> {
    return jsonResponse(JSON.stringify(await this.#document(exchange)));
  }

  /** Describes only the models that this caller may read. */
  async #document({ session, request }: Exchange): Promise<OpenApiDocument> {
    if (request.method !== 'GET' && request.method !== 'POST')
      throw wrongMethod(request.method, 'GET');
    const { registry, database } = this.engine.services;
    const admitted = await Promise.allSettled(
      registry.models.map((model) => session.admit(model, 'meta')),
    );
    const models = registry.models.filter(
      (_model, index) => admitted[index]?.status === 'fulfilled',
    );
    const isAnonymous = this.engine.requiresUser && !session.user;
    const functions = this.engine.functions.filter(
      ({ definition }) => definition.public || !isAnonymous,
    );
    if (isAnonymous && models.length + functions.length === 0) throw loginRequired();
    return openApiDocument({
      title: this.options.title ?? 'Data API',
      base: request.base,
      paths: this.paths,
      models,
      functions,
      writable: database.writable,
      requiresUser: this.engine.requiresUser,
    });
  }
}
