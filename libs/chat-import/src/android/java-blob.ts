// The legacy `thumb_image` column holds a serialized Java object. Only strings and byte arrays
// are wanted from it, and both can be found without decoding the classes around them.

const STRING_TAG = 0x74;
const FILE_CLASS = 'java.io.File';
const BYTE_ARRAY_HEADER = Buffer.from('aced0005757200025b42acf317f8060854e00200007870', 'hex');
const JPEG_START = Buffer.from([0xff, 0xd8, 0xff]);

function stringAt(blob: Buffer, offset: number): string | undefined {
  if (blob[offset] !== STRING_TAG || offset + 3 > blob.length) return undefined;
  const end = offset + 3 + blob.readUInt16BE(offset + 1);
  return end <= blob.length ? blob.toString('utf8', offset + 3, end) : undefined;
}

/** The path of the `java.io.File` in a serialized `MediaData`. */
export function mediaPathIn(blob: Buffer): string | undefined {
  const fileClass = blob.indexOf(FILE_CLASS);
  // `xp` ends the class's description; its one field, the path, follows.
  const fields = fileClass < 0 ? -1 : blob.indexOf('xpt', fileClass);
  return fields < 0 ? undefined : stringAt(blob, fields + 2);
}

/** The picture in a serialized byte array, as link previews store theirs. */
export function jpegIn(blob: Buffer): Buffer | undefined {
  const isByteArray = blob.subarray(0, BYTE_ARRAY_HEADER.length).equals(BYTE_ARRAY_HEADER);
  const content = isByteArray ? blob.subarray(BYTE_ARRAY_HEADER.length + 4) : blob;
  return content.subarray(0, JPEG_START.length).equals(JPEG_START) ? content : undefined;
}

/** The addresses in a serialized list, such as the people whom a system row affected. */
export function addressesIn(blob: Buffer): string[] {
  const found: string[] = [];
  for (let at = blob.indexOf(STRING_TAG); at >= 0; at = blob.indexOf(STRING_TAG, at + 1)) {
    const text = blob[at + 1] === 0 ? stringAt(blob, at) : undefined;
    if (text && /^[\d.:-]+@[a-z.]+$/.test(text)) found.push(text);
  }
  return found;
}
