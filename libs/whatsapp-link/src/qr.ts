const BLACK_ON_WHITE = '\x1b[30;107m';
const RESET = '\x1b[0m';

/** A pairing code drawn in block characters, black on white whatever the terminal's colours. */
export async function qrToTerminal(qr: string): Promise<string> {
  const { toString } = await import('qrcode');
  // The library's own terminal form has a margin of one module, where scanners expect four.
  const drawing = await toString(qr, { type: 'utf8', margin: 4, errorCorrectionLevel: 'L' });
  return drawing.replace(/^.+$/gm, `${BLACK_ON_WHITE}$&${RESET}`);
}

export async function qrToPng(qr: string): Promise<Buffer> {
  const { toBuffer } = await import('qrcode');
  return toBuffer(qr, { type: 'png', scale: 6 });
}
