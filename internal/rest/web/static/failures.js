// @ts-check
// The failed Tasks that match, by Destination and reason.

import { openBulk } from './bulk.js';
import { countTasks, find, make, setItems, setText } from './dom.js';
import { go, withChanges } from './url.js';

/** @typedef {import('./api.js').FailureGroup} FailureGroup */

const list = find('#groups', HTMLElement);

/** The filter that the groups were counted under. */
let counted = new URLSearchParams();

/** @type {Map<string, HTMLElement>} */
let items = new Map();

find('#resend-failed', HTMLElement).addEventListener('click', () => openBulk('resend', { filter: withChanges(counted, { state: 'failed' }) }));

/**
 * @param {import('./api.js').Overview} overview
 * @param {URLSearchParams} filter
 */
export function showFailures({ failed, failures }, filter) {
  counted = filter;
  find('#failures', HTMLElement).hidden = failed === 0;
  const rest = failures.reduce((left, group) => left - group.count, failed);
  setText(find('#failures-total', HTMLElement), countTasks(failed) + (rest ? `, ${rest.toLocaleString()} of them in smaller groups` : ''));
  const before = items;
  items = new Map(failures.map((group) => {
    const key = `${group.destination ?? ''}/${group.reason}`;
    const item = before.get(key) ?? makeItem(group);
    setText(find('b', HTMLElement, item), group.count.toLocaleString());
    return [key, item];
  }));
  setItems(list, [...items.values()]);
}

/** @param {FailureGroup} group */
function makeItem({ destination = '', reason }) {
  const only = { state: 'failed', reason, destination, no_destination: destination ? '' : 'true' };
  const name = destination || 'no Destination';
  const show = make('button', 'group', make('b', ''), make('span', '', name), make('span', 'quiet', reason));
  show.addEventListener('click', () => go(only));
  /** @type {(action: import('./api.js').Action, className: string, text: string) => HTMLElement} */
  const button = (action, className, text) => {
    const made = Object.assign(make('button', className, text), { name: action, ariaLabel: `${text}: ${name}, ${reason}` });
    made.addEventListener('click', () => openBulk(action, { filter: withChanges(counted, only) }));
    return made;
  };
  const item = make('li', '', show, button('resend', 'link', 'Resend'), button('cancel', 'link danger', 'Delete'));
  item.dataset.group = `${destination}/${reason}`;
  return item;
}
