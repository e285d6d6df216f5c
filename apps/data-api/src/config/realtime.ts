import { z } from 'zod';
import { count, filePath, mountPoint, port, text } from './fields.js';

export const realtimeSchema = z.strictObject({
  path: mountPoint.default('/ws'),
  max_connections: count.optional(),
  max_message_bytes: count.optional(),
  messages_per_second: count.optional(),
  burst: count.optional(),
  max_subscriptions: count.optional(),
  send_queue: count.optional(),
  send_queue_bytes: count.optional(),
  write_timeout_seconds: z.number().positive().default(10),
});

const clientSchema = z.strictObject({
  user_id: z.union([text, z.int()]).optional(),
  roles: z.array(text).default([]),
});

const EMBEDDED_ONLY = ['host', 'port', 'websocket_port', 'max_connections'] as const;
const EXTERNAL_ONLY = ['client_id', 'username', 'password', 'ca_file', 'clients'] as const;

export const mqttSchema = z
  .strictObject({
    prefix: text.optional(),
    cert_file: filePath.optional(),
    key_file: filePath.optional(),

    host: text.optional(),
    port: port.optional(),
    websocket_port: port.optional(),
    max_connections: count.optional(),

    url: z
      .url({ protocol: /^(mqtt|ws)s?$/, error: 'expected an mqtt, mqtts, ws or wss URL' })
      .optional(),
    client_id: text.optional(),
    username: text.optional(),
    password: z.string().min(1).optional(),
    ca_file: filePath.optional(),
    /** Who the broker's clients are, by client id. `*` stands for all others. */
    clients: z.record(text, clientSchema).optional(),
  })
  .refine((mqtt) => !mqtt.cert_file === !mqtt.key_file, 'give both cert_file and key_file')
  .superRefine((mqtt, context) => {
    const message = mqtt.url ? 'only for the embedded broker, without url' : 'needs url';
    for (const name of mqtt.url ? EMBEDDED_ONLY : EXTERNAL_ONLY) {
      if (mqtt[name] !== undefined) context.addIssue({ code: 'custom', path: [name], message });
    }
  });

export const eventsSchema = z.strictObject({
  url: filePath,
  /** Of the table or stream. */
  name: text.optional(),
  instance_id: text.optional(),
  capture_reads: z.boolean().default(false),
  max_event_bytes: count.optional(),
  max_events: count.optional(),
  max_age_seconds: count.optional(),
  poll_seconds: z.number().positive().default(1),
});

export type MqttSettings = z.output<typeof mqttSchema>;
export type EventSettings = z.output<typeof eventsSchema>;
