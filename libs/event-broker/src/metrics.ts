import { Counter, Gauge, Histogram, type Registry } from 'prom-client';
import type { EventBroker } from './broker.js';

/** Adds the broker's `eventbroker_*` metrics to a prom-client registry. */
export function registerBrokerMetrics(broker: EventBroker, registry: Registry): void {
  const metric = (name: string, help: string, labelNames: string[] = []) => ({
    name: `eventbroker_${name}`,
    help,
    labelNames,
    registers: [registry],
  });
  const published = new Counter(
    metric('events_published_total', 'Events published here.', ['source', 'type']),
  );
  const processed = new Counter(
    metric('events_processed_total', 'Events handled here.', ['source', 'type', 'status']),
  );
  const duration = new Histogram(
    metric('event_processing_duration_seconds', 'Time in handlers and retries.', [
      'source',
      'type',
    ]),
  );
  new Gauge({
    ...metric('queue_size', 'Events waiting for a worker.'),
    collect() {
      this.set(broker.queueSize);
    },
  });
  new Gauge({
    ...metric('workers_active', 'Workers handling an event.'),
    collect() {
      this.set(broker.activeWorkers);
    },
  });
  broker.observe({
    published: ({ source, type }) => published.inc({ source, type }),
    processed({ source, type }, status, seconds) {
      processed.inc({ source, type, status });
      duration.observe({ source, type }, seconds);
    },
  });
}
