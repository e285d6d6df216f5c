/** JSON from outside, read one field at a time, so that a field of the wrong type costs only itself. */
export class Loose {
  constructor(private readonly value: unknown) {}

  at(name: string): Loose {
    const { value } = this;
    const isThere = typeof value === 'object' && value !== null && Object.hasOwn(value, name);
    return new Loose(isThere ? (value as Record<string, unknown>)[name] : undefined);
  }

  list(name: string): Loose[] {
    const { value } = this.at(name);
    return Array.isArray(value) ? value.map((item) => new Loose(item)) : [];
  }

  text(name: string): string | undefined {
    const { value } = this.at(name);
    return typeof value === 'string' || typeof value === 'number' ? String(value) : undefined;
  }

  number(name: string): number | undefined {
    const number = Number(this.text(name) || NaN);
    return Number.isFinite(number) ? number : undefined;
  }

  flag(name: string): boolean {
    return this.at(name).value === true;
  }
}
