export interface Encoding {
  name: string;
  /** What a precompressed sibling adds to its file's name. */
  suffix: string;
}

const ENCODINGS: readonly Encoding[] = [
  { name: 'br', suffix: '.br' },
  { name: 'gzip', suffix: '.gz' },
];

/** Those of our encodings that `Accept-Encoding` allows, the most wanted first. */
export function acceptedEncodings(header: string): Encoding[] {
  const weights = new Map<string, number>();
  for (const item of header.toLowerCase().split(',')) {
    const [name = '', weight = '1'] = item.split(/; ?q=/);
    weights.set(name.trim(), Number(weight));
  }
  const weightOf = ({ name }: Encoding): number => weights.get(name) ?? weights.get('*') ?? 0;
  return ENCODINGS.filter((encoding) => weightOf(encoding) > 0).sort(
    (a, b) => weightOf(b) - weightOf(a),
  );
}
