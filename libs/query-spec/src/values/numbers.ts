const DECIMAL = /^([+-]?)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,3}))?$/i;

/** A decimal number written out without exponent, plus sign or leading zeros. */
export function plainDecimal(text: string): string | undefined {
  const [, sign, whole = '', fraction = '', exponent = '0'] = DECIMAL.exec(text) ?? [];
  if (whole + fraction === '') return undefined;
  const point = whole.length + Number(exponent);
  const digits = '0'.repeat(Math.max(0, -point)) + (whole + fraction).padEnd(point, '0');
  const before = digits.slice(0, Math.max(0, point)).replace(/^0+/, '') || '0';
  const after = digits.slice(Math.max(0, point));
  return `${sign === '-' && /[1-9]/.test(digits) ? '-' : ''}${before}${after && `.${after}`}`;
}

export function withoutTrailingZeros(decimal: string): string {
  if (!decimal.includes('.')) return decimal;
  let end = decimal.length;
  while (decimal[end - 1] === '0') end--;
  return decimal.slice(0, decimal[end - 1] === '.' ? end - 1 : end);
}

export function withScale(decimal: string, scale: number): string {
  const [whole = '', fraction = ''] = decimal.split('.');
  return fraction.length >= scale ? decimal : `${whole}.${fraction.padEnd(scale, '0')}`;
}

/** Whether a double holds every digit of the decimal. */
export function fitsDouble(decimal: string): boolean {
  return plainDecimal(String(Number(decimal))) === withoutTrailingZeros(decimal);
}

export function fitsInt64(integer: bigint): boolean {
  return BigInt.asIntN(64, integer) === integer;
}

/** An integer as it travels: a number if that is safe, else a string. */
export function wireInteger(integer: bigint | string): number | string {
  const number = Number(integer);
  return Number.isSafeInteger(number) ? number : String(integer);
}

/** JSON has no NaN or Infinity, so they travel by name. */
export function wireFloat(number: number): number | string {
  return Number.isFinite(number) ? number : String(number);
}
