import { stripVTControlCharacters } from 'node:util';
import jsQR from 'jsqr';
import { PNG } from 'pngjs';
import { expect, it } from 'vitest';
import { qrToPng, qrToTerminal } from './index.js';

const QR = `https://wa.me/settings/linked_devices#2@${'Ab+/'.repeat(50)},1`;

it('draws a PNG that a scanner reads', async () => {
  const { data, width, height } = PNG.sync.read(await qrToPng(QR));
  expect(jsQR(new Uint8ClampedArray(data), width, height)?.data).toBe(QR);
});

it('draws one that fits an 80-column terminal, and that a scanner reads', async () => {
  const lines = stripVTControlCharacters(await qrToTerminal(QR)).split('\n');
  expect(Math.max(...lines.map(({ length }) => length))).toBeLessThanOrEqual(80);
  const [scale, side] = [4, 400];
  const pixels = new Uint8ClampedArray(side * side * 4).map((_, index) => {
    const [x, y] = [(index >> 2) % side, (index >> 2) / side].map(
      (value) => Math.floor(value / scale) - 4,
    );
    const block = lines[y! >> 1]?.[x!];
    return block === '█' || block === (y! % 2 ? '▄' : '▀') ? 0 : 255;
  });
  expect(jsQR(pixels, side, side)?.data).toBe(QR);
});
