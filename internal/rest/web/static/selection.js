// @ts-check
// Which Tasks are selected: some rows, or all that match.

import { restFilter } from './api.js';
import { openBulk } from './bulk.js';
import { find, setText } from './dom.js';

const pageBox = find('#select-page', HTMLInputElement);
const selectAll = find('#select-all', HTMLButtonElement);

/** @type {Set<string>} */
let ids = new Set();
let all = false;
let shown = { filter: new URLSearchParams(), matches: 0, page: /** @type {string[]} */ ([]) };
let changed = () => {};

/** @param {string} id */
export const isSelected = (id) => all || ids.has(id);

/**
 * @param {string[]} some
 * @param {boolean} selected
 */
export function select(some, selected) {
  if (all) [all, ids] = [false, new Set(shown.page)];
  for (const id of some) ids[selected ? 'add' : 'delete'](id);
  draw();
  changed();
}

function clear() {
  [all, ids] = [false, new Set()];
}

/** @param {() => void} listener */
export function setUpSelection(listener) {
  changed = listener;
  pageBox.addEventListener('change', () => select(shown.page, pageBox.checked));
  selectAll.addEventListener('click', () => {
    if (offersAll()) all = true;
    else clear();
    draw();
    changed();
  });
  for (const action of /** @type {const} */ (['resend', 'cancel'])) {
    find(`#${action}-selected`, HTMLElement).addEventListener('click', () => {
      openBulk(action, { filter: shown.filter, ids: all ? undefined : [...ids], started: clear });
    });
  }
}

/**
 * A selection ends with the filter that it was made under.
 * @param {import('./api.js').Overview} overview
 * @param {URLSearchParams} filter
 */
export function showSelection({ matches, tasks }, filter) {
  const page = tasks.map(({ id }) => id);
  if (String(filter) !== String(shown.filter)) clear();
  if (page.length === matches) ids = new Set(page.filter((id) => ids.has(id)));
  shown = { filter, matches, page };
  draw();
}

/** As in REST, acting on all that match needs a filter. */
const offersAll = () => !all && restFilter(shown.filter).size > 0 && ids.size < shown.matches;

function draw() {
  const count = all ? shown.matches : ids.size;
  find('#selection', HTMLElement).hidden = shown.matches === 0;
  pageBox.checked = shown.page.every(isSelected);
  pageBox.indeterminate = !pageBox.checked && count > 0;
  setText(find('#selected', HTMLElement), count ? `${count.toLocaleString()} selected` : 'Select to resend or cancel');
  selectAll.hidden = !offersAll() && count === 0;
  setText(selectAll, offersAll() ? `Select all ${shown.matches.toLocaleString()} that match` : 'Clear');
  find('#selection-actions', HTMLElement).hidden = count === 0;
}
