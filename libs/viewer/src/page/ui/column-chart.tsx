import { formatCount } from '@wakit/contracts';
import type { VNode } from 'preact';

export interface Column {
  name: string;
  /** What to write under it, if anything. */
  tick?: string;
  count: number;
}

const COMPACT = new Intl.NumberFormat(undefined, { notation: 'compact' });

/** A round, even number that is at least `most`, so that half of it is whole too. */
function axisTop(most: number): number {
  const unit = 10 ** Math.max(Math.floor(Math.log10(most / 2)), 0);
  const halves = [1, 1.5, 2, 3, 4, 5, 10].map((factor) => factor * unit).filter(Number.isInteger);
  return 2 * (halves.find((half) => half * 2 >= most) ?? most);
}

export function ColumnChart({ title, columns }: { title: string; columns: Column[] }): VNode {
  const top = axisTop(Math.max(1, ...columns.map((column) => column.count)));
  return (
    <section class="panel chart">
      <h2>{title}</h2>
      <div class="plot">
        {[1, 0.5].map((share) => (
          <div class="gridline" style={{ bottom: `${share * 100}%` }} aria-hidden="true">
            <small>{COMPACT.format(top * share)}</small>
          </div>
        ))}
        {columns.map(({ name, tick, count }) => {
          const words = `${name}: ${formatCount(count, 'message')}`;
          return (
            <div class="column" role="img" aria-label={words} title={words}>
              <div style={{ height: count > 0 ? `max(2px, ${(count / top) * 100}%)` : '0' }} />
              {tick && <small>{tick}</small>}
            </div>
          );
        })}
      </div>
    </section>
  );
}
