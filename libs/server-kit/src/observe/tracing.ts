import {
  propagation,
  ROOT_CONTEXT,
  type Span,
  SpanKind,
  SpanStatusCode,
  type Tracer,
} from '@opentelemetry/api';
import type { FastifyRequest } from 'fastify';
import type { ServerSettings } from '../config/settings.js';
import { ServerError } from '../errors.js';
import { pathOf } from './logger.js';

const EXPORT_TIMEOUT_MS = 3000;

export interface Tracing {
  tracer: Tracer;
  /** Sends the spans that are still waiting. */
  close(): Promise<void>;
}

/** Exports spans over OTLP/HTTP. The SDK is an optional peer, loaded only here. */
export async function startTracing(
  settings: NonNullable<ServerSettings['tracing']>,
  name: string,
): Promise<Tracing> {
  const [sdk, { OTLPTraceExporter }, { resourceFromAttributes }] = await Promise.all([
    import('@opentelemetry/sdk-trace-node'),
    import('@opentelemetry/exporter-trace-otlp-http'),
    import('@opentelemetry/resources'),
  ]).catch((cause: unknown) => {
    throw new ServerError('TRACING_UNAVAILABLE', 'Tracing needs the OpenTelemetry SDK.', {
      remedy:
        'Install @opentelemetry/sdk-trace-node, @opentelemetry/exporter-trace-otlp-http and @opentelemetry/resources.',
      cause,
    });
  });
  const url = new URL(settings.endpoint);
  if (url.pathname === '/') url.pathname = '/v1/traces';
  const exporter = new OTLPTraceExporter({
    url: url.href,
    headers: settings.headers,
    timeoutMillis: EXPORT_TIMEOUT_MS,
  });
  const provider = new sdk.NodeTracerProvider({
    resource: resourceFromAttributes({ 'service.name': settings.service_name ?? name }),
    sampler: new sdk.ParentBasedSampler({
      root: new sdk.TraceIdRatioBasedSampler(settings.sample_rate),
    }),
    spanProcessors: [new sdk.BatchSpanProcessor(exporter)],
  });
  provider.register();
  return { tracer: provider.getTracer('@wakit/server-kit'), close: () => provider.shutdown() };
}

export function startSpan(tracer: Tracer, request: FastifyRequest, route: string): Span {
  const attributes = {
    'http.request.method': request.method,
    'http.route': route,
    'url.path': pathOf(request.url),
    'url.scheme': request.protocol,
    'client.address': request.clientIp,
  };
  const parent = propagation.extract(ROOT_CONTEXT, request.headers);
  const name = `${request.method} ${route}`;
  return tracer.startSpan(name, { kind: SpanKind.SERVER, attributes }, parent);
}

export function endSpan(span: Span, status: number): void {
  span.setAttribute('http.response.status_code', status);
  if (status >= 500) span.setStatus({ code: SpanStatusCode.ERROR });
  span.end();
}
