import type { FastifyRequest } from 'fastify';
import mime from 'mime';
import { z } from 'zod';
import { type Media, UNKNOWN_TYPE, type Upload } from '../media/media.js';
import { type Fields, given, invalidMessage } from '../outbound/message.js';

const DATA_URL = /^data:([^;,]*)[^,]{0,200};base64,/;
const NOT_BASE64 = /[^\w+/=\s-]|=\s*[^=\s]/;

const USUAL_TYPES: Readonly<Record<string, string>> = {
  image: 'image/jpeg',
  video: 'video/mp4',
  audio: 'audio/mpeg',
  sticker: 'image/webp',
};

/** Reads the fields and the file of one request to send media, from a form or from JSON. */
export class AttachmentReader {
  /** Set once the file is stored, even if reading then fails. */
  upload: Upload | undefined;
  #declared: { name?: string; type?: string } = {};

  constructor(
    private readonly media: Media,
    private readonly type: string,
  ) {}

  async read(request: FastifyRequest): Promise<Fields> {
    const read = request.isMultipart() ? this.#readForm(request) : this.#readJson(request.body);
    const { filename, file_name, mime_type, caption, text, ...fields } = await read;
    if (!this.upload?.size) {
      throw invalidMessage(
        'The file is missing or empty.',
        'Upload it in a multipart form, or put it in "data" as base64.',
      );
    }
    const name = [file_name, filename, this.#declared.name].find(given);
    return {
      ...fields,
      type: this.type,
      file_name: name,
      mime_type: given(mime_type) ? mime_type : this.#guessType(name),
      caption: [caption, text].find(given),
    };
  }

  #guessType(name: unknown): string {
    const { type } = this.#declared;
    // Clients send these two when they do not know.
    if (type && type !== UNKNOWN_TYPE && type !== 'text/plain') return type;
    const byName = typeof name === 'string' ? mime.getType(name) : null;
    return byName ?? USUAL_TYPES[this.type] ?? UNKNOWN_TYPE;
  }

  async #readForm(request: FastifyRequest): Promise<Fields> {
    const fields = new Map<string, unknown>();
    try {
      for await (const part of request.parts()) {
        if (part.type === 'file') {
          this.#declared = { name: part.filename, type: part.mimetype };
          this.upload = await this.media.upload(part.file);
        } else if (part.valueTruncated) throw invalidMessage(`"${part.fieldname}" is too long.`);
        else fields.set(part.fieldname, part.value);
      }
    } catch (error) {
      // Left unread, the rest of the body would hold up the next request on this connection.
      request.raw.unpipe().resume();
      // The form's parser gives its errors neither a code nor a status.
      if (!(error instanceof Error) || 'code' in error) throw error;
      throw invalidMessage(`The form cannot be read: ${error.message}.`);
    }
    if (fields.has('voice')) fields.set('voice', fields.get('voice') === 'true');
    return Object.fromEntries(fields);
  }

  async #readJson(body: unknown): Promise<Fields> {
    const { data, [`${this.type}_data`]: named, ...fields } = z.looseObject({}).parse(body);
    const text = data ?? named;
    if (!given(text)) return fields;
    if (typeof text !== 'string') throw invalidMessage('"data" is not base64.');
    const [prefix = '', type] = DATA_URL.exec(text) ?? [];
    const base64 = text.slice(prefix.length);
    // Node skips what is not base64, which would send a damaged file.
    if (NOT_BASE64.test(base64)) throw invalidMessage('"data" is not base64.');
    this.#declared = { type };
    this.upload = await this.media.upload([Buffer.from(base64, 'base64')]);
    return fields;
  }
}
