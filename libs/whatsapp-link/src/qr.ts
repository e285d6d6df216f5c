/** A pairing code drawn in block characters, black on white whatever the terminal's colours. */
export async function qrToTerminal(qr: string): Promise<string> {
  const { toString } = await import('qrcode');
  return toString(qr, { type: 'terminal', small: true, errorCorrectionLevel: 'L' });
}

export async function qrToPng(qr: string): Promise<Buffer> {
  const { toBuffer } = await import('qrcode');
  return toBuffer(qr, { type: 'png', scale: 6 });
}
