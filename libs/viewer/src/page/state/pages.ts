import { useEffect, useMemo } from 'preact/hooks';
import { useArchive } from './archive.js';
import { useRedraw } from './loading.js';
import { PagedList } from './paged-list.js';

const MOST_KEPT = 6;
/** The latest lists, so that going back to one finds it as it was left. */
const kept = new Map<string, PagedList<unknown>>();

/** The list for `subject`, which must tell it from the lists of every screen. It follows writes. */
export function usePages<T>(
  loadAfter: (last: T | undefined) => Promise<T[]>,
  subject: string,
): PagedList<T> {
  const { revision } = useArchive();
  const redraw = useRedraw();
  const list = useMemo(() => {
    const found = kept.get(subject) as PagedList<T> | undefined;
    const list = found?.isWorthKeeping(revision) ? found : new PagedList(loadAfter, revision);
    if (list !== found) list.loadMore();
    kept.delete(subject);
    kept.set(subject, list as PagedList<unknown>);
    for (const old of [...kept.keys()].slice(0, -MOST_KEPT)) kept.delete(old);
    return list;
  }, [subject]);
  list.onChange = redraw;
  useEffect(() => list.catchUp(revision), [list, revision]);
  return list;
}
