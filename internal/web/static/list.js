// @ts-check
// The live list.

import { find, make, setText } from './dom.js';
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

/** Brings the countdowns up to date. */
export function redraw() {
  for (const task of shown) {
    const button = find('button', HTMLElement, items.get(task.id));
    button.dataset.state = task.state;
    const texts = [task.state, task.url ?? (task.type === 'hash' ? 'PBKDF2 hash' : 'a URL from a Secret'), progress(task), task.id, formatTime(task.due), task.message ?? ''];
    texts.forEach((text, i) => setText(button.children[i], text));
  }
}

/** @param {string} id */
function makeItem(id) {
  const button = make('button', '', ...['state', 'target', 'countdown', 'id', 'time quiet', 'cause'].map((part) => make('span', part)));
  button.dataset.id = id;
  return make('li', '', button);
}

/** @param {Summary} task */
function progress({ state, reason, attempts, due }) {
  if (state === 'in_progress') return `attempt ${attempts}`;
  if (state !== 'todo' || reason === 'Suspended') return reason ?? '';
  if (reason === 'WaitingForDestination' && due <= now()) return 'waiting';
  return attempts ? `retry ${countdown(due)}` : countdown(due);
}
