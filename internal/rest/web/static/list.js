// @ts-check
// The live list.

import { find, make, setText } from './dom.js';
import { isSelected, select } from './selection.js';
import { countdown, formatTime, now } from './time.js';

/** @typedef {import('./api.js').Summary} Summary */

const list = find('#tasks', HTMLElement);

/** @type {Map<string, HTMLElement>} */
let items = new Map();

/** @type {Summary[]} */
let shown = [];

/** @param {(id: string) => void} open */
export function onChoose(open) {
  list.addEventListener('click', ({ target }) => {
    const id = target instanceof Element && target.closest('button')?.dataset.id;
    if (id) open(id);
  });
  list.addEventListener('change', ({ target }) => {
    if (target instanceof HTMLInputElement) select([target.value], target.checked);
  });
}

/**
 * Keeps the items that stay, so that the keyboard's focus stays too.
 * @param {Summary[]} tasks
 */
export function showTasks(tasks) {
  const focused = document.activeElement;
  const hadFocus = list.contains(focused);
  const before = items;
  shown = tasks;
  items = new Map(tasks.map(({ id }) => [id, before.get(id) ?? makeItem(id)]));
  for (const [id, item] of before) if (!items.has(id)) item.remove();
  [...items.values()].forEach((item, i) => {
    if (list.children[i] !== item) list.insertBefore(item, list.children[i] ?? null);
  });
  redraw();
  if (hadFocus && focused instanceof HTMLElement && focused !== document.activeElement) {
    (focused.isConnected ? focused : list.querySelector('button'))?.focus({ preventScroll: true });
  }
}

/**
 * A todo Task that has made an attempt is shown as retrying.
 * @param {{state: string, attempts: number}} task
 */
export const stateOf = ({ state, attempts }) => state === 'todo' && attempts > 0 ? 'retrying' : state;

/** Brings the countdowns and the checkboxes up to date. */
export function redraw() {
  for (const task of shown) {
    const button = find('button', HTMLElement, items.get(task.id));
    find('input', HTMLInputElement, items.get(task.id)).checked = isSelected(task.id);
    button.dataset.state = stateOf(task);
    const target = task.url ?? (task.type === 'hash' ? 'PBKDF2 hash' : 'a URL from a Secret');
    const texts = [stateOf(task).replace('_', ' '), target, progress(task), task.id, formatTime(task.due), task.message ?? ''];
    texts.forEach((text, i) => setText(button.children[i], text));
  }
}

/** @param {string} id */
function makeItem(id) {
  const button = make('button', '', ...['state', 'target', 'countdown', 'id', 'time quiet', 'cause'].map((part) => make('span', part)));
  button.dataset.id = id;
  const box = Object.assign(document.createElement('input'), { type: 'checkbox', value: id, ariaLabel: `Select ${id}` });
  return make('li', '', make('label', 'check', box), button);
}

/** @param {Summary} task */
function progress({ state, reason, attempts, due, http_status }) {
  if (state === 'in_progress') return `attempt ${attempts}`;
  if (state === 'failed' && http_status) return `${http_status} ${reason}`;
  if (state !== 'todo' || reason === 'Suspended') return reason ?? '';
  if (reason === 'WaitingForDestination' && due <= now()) return 'waiting';
  return attempts ? `attempt ${attempts + 1} ${countdown(due)}` : countdown(due);
}
