import { UnreadableError } from '../errors.js';
import { type Consumer, protocolError } from './connection.js';

const HEADER_BYTES = 8;
const MAX_REASON_BYTES = 64 * 1024;

export interface FileSink {
  onData(data: Buffer): void;
  onEnd?(path: string): void;
}

/** Decodes the answers to one `RECV` for each path, however the socket happens to cut them. */
export function fileDecoder(paths: readonly string[], sink: FileSink): Consumer {
  const header = Buffer.alloc(HEADER_BYTES);
  let headerBytes = 0;
  let bodyLeft = 0;
  let finished = 0;
  let reason: string | undefined;

  function startPacket(): void {
    const id = header.toString('latin1', 0, 4);
    bodyLeft = id === 'DONE' ? 0 : header.readUInt32LE(4);
    if (id === 'DONE') {
      sink.onEnd?.(paths[finished] ?? '');
      finished++;
    } else if (id === 'FAIL' && bodyLeft <= MAX_REASON_BYTES) {
      reason = '';
    } else if (id !== 'DATA') {
      throw protocolError('file data');
    }
  }

  return (data) => {
    for (let at = 0; at < data.length && finished < paths.length;) {
      if (bodyLeft > 0) {
        const piece = data.subarray(at, at + bodyLeft);
        at += piece.length;
        bodyLeft -= piece.length;
        if (reason === undefined) sink.onData(piece);
        else reason += piece.toString();
      } else {
        header[headerBytes] = data[at++] ?? 0;
        headerBytes = (headerBytes + 1) % HEADER_BYTES;
        if (headerBytes === 0) startPacket();
      }
      if (reason !== undefined && bodyLeft === 0) {
        throw new UnreadableError(paths[finished] ?? '', reason);
      }
    }
    return finished === paths.length;
  };
}
