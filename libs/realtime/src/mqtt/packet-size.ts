/**
 * Follows the length fields in a stream of MQTT packets. Gives a function that takes each chunk and
 * says whether all is still within the limit: aedes would hold a 256 MiB packet, even before login.
 */
export function packetSizeGuard(maxBytes: number): (chunk: Uint8Array) => boolean {
  let bodyLeft = 0;
  let headerBytes = 0;
  let length = 0;
  return (chunk) => {
    for (let at = 0; at < chunk.length;) {
      if (bodyLeft > 0) {
        const skipped = Math.min(bodyLeft, chunk.length - at);
        bodyLeft -= skipped;
        at += skipped;
        continue;
      }
      const byte = chunk[at++] ?? 0;
      if (headerBytes++ === 0) continue;
      // After the type comes the length: seven bits a byte, lowest first, in at most four bytes.
      length += (byte & 0x7f) * 128 ** (headerBytes - 2);
      if (length > maxBytes || headerBytes > 5) return false;
      if (byte & 0x80) continue;
      bodyLeft = length;
      headerBytes = length = 0;
    }
    return true;
  };
}
