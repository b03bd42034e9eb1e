// @ts-check
// What the page shows is in its URL, so that a link can be shared and the back button works.

/** The page's own parameters. Every other one is a filter. */
const own = ['task', 'offset'];

let navigated = () => {};

export function view() {
  const query = new URLSearchParams(location.search);
  return {
    filter: new URLSearchParams([...query].filter(([name]) => !own.includes(name))),
    offset: Math.max(0, parseInt(query.get('offset') ?? '', 10) || 0),
    task: query.get('task')?.toLowerCase() ?? '',
  };
}

/**
 * @param {URLSearchParams} query
 * @param {Record<string, string>} changes an empty value removes its parameter
 */
export function withChanges(query, changes) {
  const changed = new URLSearchParams(query);
  for (const [name, value] of Object.entries(changes)) {
    if (value) changed.set(name, value);
    else changed.delete(name);
  }
  return changed;
}

/**
 * @param {Record<string, string>} changes
 * @param {{replace?: boolean}} options
 */
export function go(changes, { replace = false } = {}) {
  const before = new URLSearchParams(location.search);
  const refiltered = Object.keys(changes).some((name) => !own.includes(name));
  const after = withChanges(before, refiltered ? { ...changes, offset: '' } : changes);
  if (String(after) !== String(before)) history[replace ? 'replaceState' : 'pushState'](null, '', after.size ? `?${after}` : location.pathname);
  navigated();
}

/** @param {() => void} listener */
export function onNavigate(listener) {
  navigated = listener;
  addEventListener('popstate', listener);
}
