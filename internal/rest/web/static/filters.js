// @ts-check
// The controls that write the filter to the URL, and show the one that is there.

import { find, make, messageOf, setChildren } from './dom.js';
import { fromInput, toInput } from './time.js';
import { go } from './url.js';

const form = find('#filters', HTMLFormElement);
const search = find('#search', HTMLInputElement);
const applied = find('#applied', HTMLElement);
const more = find('#more', HTMLButtonElement);
const tabs = [...find('#counts', HTMLElement).querySelectorAll('button')];
const fields = [...form.querySelectorAll('input'), ...form.querySelectorAll('select')];

/**
 * The field that made the last change. Further typing there is no new step in the browser's history.
 * @type {Element | undefined}
 */
let editing;
let applying = false;

export function setUpFilters() {
  for (const tab of tabs) tab.addEventListener('click', () => go({ state: tab.dataset.state ?? '' }));
  for (const field of fields) field.addEventListener(field === search ? 'input' : 'change', () => apply(field));
  more.addEventListener('click', () => {
    const panel = find('#more-filters', HTMLElement);
    panel.hidden = !panel.hidden;
    more.ariaExpanded = String(!panel.hidden);
  });
  applied.addEventListener('click', ({ target }) => {
    if (!(target instanceof HTMLButtonElement)) return;
    go({ [target.name]: '' });
    (applied.querySelector('button') ?? more).focus();
  });
}

/** @param {HTMLInputElement | HTMLSelectElement} field */
function apply(field) {
  applying = true;
  try {
    const value = field.type === 'datetime-local' && field.value ? fromInput(field.value) : field.value.trim();
    go({ [field.name]: value, ...field.name === 'destination' && { no_destination: '' } }, { replace: editing === field });
    editing = field instanceof HTMLInputElement && field.type !== 'text' ? field : undefined;
    field.setCustomValidity('');
  } catch (error) {
    field.setCustomValidity(messageOf(error));
    field.reportValidity();
  } finally {
    applying = false;
  }
}

/** @param {URLSearchParams} filter */
export function showFilters(filter) {
  for (const tab of tabs) tab.ariaPressed = String(tab.dataset.state === (filter.get('state') ?? ''));
  setChildren(applied, [...filter].map(([name, value]) => {
    const text = describe(name, value);
    return Object.assign(make('button', '', `${text} ×`), { type: 'button', name, ariaLabel: `Remove the filter ${text}` });
  }));
  if (applying) return;
  editing = undefined;
  for (const field of fields) {
    const value = filter.get(field.name) ?? '';
    field.value = field.type === 'datetime-local' && Date.parse(value) ? toInput(Date.parse(value)) : value;
  }
}

/** @type {(name: string, value: string) => string} */
export const describe = (name, value) => name === 'no_destination' && value === 'true' ? 'no Destination' : `${name}: ${value}`;
