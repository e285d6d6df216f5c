/** Lets the up and down arrows move the focus among the elements that match `selector`. */
export function arrowsThrough(selector: string): (event: KeyboardEvent) => void {
  return (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!step || event.altKey || event.ctrlKey || event.metaKey) return;
    const items = [...(event.currentTarget as Element).querySelectorAll<HTMLElement>(selector)];
    const next = items[items.indexOf(event.target as HTMLElement) + step];
    if (!next) return;
    event.preventDefault();
    next.focus();
  };
}
