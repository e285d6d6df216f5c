import { createHash, createHmac, randomBytes } from 'node:crypto';
import { createServer, type IncomingMessage } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { listenOnLoopback, shutDown } from './listen.js';

type Json = Record<string, unknown>;

interface CloudFile {
  bytes: Buffer;
  mimeType: string;
  name?: string;
  /** Replaces the address that the API gives for it. */
  url?: string;
}

export interface CloudOptions {
  phoneNumberId?: string;
  accessToken?: string;
  appSecret?: string;
}

const newWamid = (): string => `wamid.${randomBytes(18).toString('base64')}`;

const refusal = (code: number, status = 400): Response =>
  Response.json({ error: { code, message: `(#${code}) Refused by the simulator` } }, { status });

/** Meta's Graph API for one phone number, and the webhooks that Meta would send for it. */
export class CloudSimulator {
  baseUrl = '';
  /** The body of each accepted send, with the `wamid` that it was given. */
  readonly sent: Json[] = [];
  /** Uploads and inbound media, by id. */
  readonly files = new Map<string, CloudFile>();
  readonly #failures: (number | 'hang-up')[] = [];
  readonly #server = createServer((request, response) => {
    this.#route(request)
      .then(async (answer) => {
        response.writeHead(answer.status, Object.fromEntries(answer.headers));
        response.end(Buffer.from(await answer.arrayBuffer()));
      })
      .catch(() => response.destroy());
  });

  constructor(private readonly options: Required<CloudOptions>) {}

  async start(): Promise<void> {
    this.baseUrl = `http://${await listenOnLoopback(this.#server)}`;
  }

  close(): Promise<void> {
    return shutDown(this.#server);
  }

  /** Refuses the next send with one of Meta's codes, or hangs up on it. */
  failNext(failure: number | 'hang-up'): void {
    this.#failures.push(failure);
  }

  /** An inbound message of any type, for `webhook` or `post`. */
  message(from: string, type: string, content: unknown): Json & { id: string } {
    const timestamp = String(Math.floor(Date.now() / 1000));
    return { from, id: newWamid(), timestamp, type, [type]: content };
  }

  text(from: string, body: string): Json & { id: string } {
    return this.message(from, 'text', { body });
  }

  media(
    from: string,
    type: string,
    bytes: Buffer,
    mimeType: string,
    fields?: Json,
  ): Json & { id: string } {
    const id = this.#keep({ bytes, mimeType });
    const sha256 = createHash('sha256').update(bytes).digest('base64');
    return this.message(from, type, { id, mime_type: mimeType, sha256, ...fields });
  }

  /** A signed call with one change for each value: `{ messages, statuses, contacts }`. */
  webhook(...values: Json[]): { body: string; signature: string } {
    const metadata = {
      display_phone_number: '15550001111',
      phone_number_id: this.options.phoneNumberId,
    };
    const changes = values.map((value) => ({
      field: 'messages',
      value: { messaging_product: 'whatsapp', metadata, ...value },
    }));
    return this.sign(
      JSON.stringify({ object: 'whatsapp_business_account', entry: [{ id: '1', changes }] }),
    );
  }

  sign(body: string): { body: string; signature: string } {
    const digest = createHmac('sha256', this.options.appSecret).update(body).digest('hex');
    return { body, signature: `sha256=${digest}` };
  }

  post(url: string, ...values: Json[]): Promise<Response> {
    const { body, signature } = this.webhook(...values);
    const headers = { 'content-type': 'application/json', 'x-hub-signature-256': signature };
    return fetch(url, { method: 'POST', headers, body });
  }

  #keep(file: CloudFile): string {
    const id = String(1000 + this.files.size);
    this.files.set(id, file);
    return id;
  }

  async #route(request: IncomingMessage): Promise<Response> {
    const headers = { 'content-type': request.headers['content-type'] ?? '' };
    const body = new Response(await buffer(request), { headers });
    const { accessToken, phoneNumberId } = this.options;
    if (request.headers.authorization !== `Bearer ${accessToken}`) return refusal(190, 401);
    const path = new URL(request.url ?? '', this.baseUrl).pathname.replace(/^\/v[\d.]+\//, '/');
    const [, id = '', action] = path.split('/');
    if (id === phoneNumberId && action === 'messages')
      return this.#send((await body.json()) as Json);
    if (id === phoneNumberId && action === 'media') return this.#upload(await body.formData());
    const file = this.files.get(id);
    if (!file) return refusal(100);
    if (action === 'content') return new Response(file.bytes);
    const url = file.url ?? `${this.baseUrl}/${id}/content`;
    return Response.json({ id, url, mime_type: file.mimeType, file_size: file.bytes.length });
  }

  #send(message: Json): Response {
    const failure = this.#failures.shift();
    if (failure === 'hang-up') throw new Error('Hung up.');
    if (failure) return refusal(failure);
    if (message.messaging_product !== 'whatsapp' || !(message.to ?? message.recipient)) {
      return refusal(100);
    }
    const wamid = newWamid();
    this.sent.push({ ...message, wamid });
    return Response.json({ messaging_product: 'whatsapp', messages: [{ id: wamid }] });
  }

  async #upload(form: FormData): Promise<Response> {
    const file = form.get('file');
    if (!(file instanceof File) || form.get('messaging_product') !== 'whatsapp')
      return refusal(100);
    const bytes = Buffer.from(await file.arrayBuffer());
    return Response.json({ id: this.#keep({ bytes, mimeType: file.type, name: file.name }) });
  }
}

export async function startCloudSimulator(options: CloudOptions = {}): Promise<CloudSimulator> {
  const cloud = new CloudSimulator({
    phoneNumberId: '1',
    accessToken: 't',
    appSecret: 's',
    ...options,
  });
  await cloud.start();
  return cloud;
}
