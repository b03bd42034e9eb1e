// @ts-check
// The form for a new Task.

import * as api from './api.js';
import { act, find } from './dom.js';
import { fromInput, now, toInput, zone } from './time.js';

const dialog = find('#create', HTMLDialogElement);
const form = find('form', HTMLFormElement, dialog);

export function openCreate() {
  const time = find('[name=time]', HTMLInputElement, form);
  if (!(Date.parse(time.value) > now())) time.value = toInput(Math.ceil(now() / 60_000 + 5) * 60_000);
  find('.problem', HTMLElement, form).textContent = '';
  showChosenFields();
  dialog.showModal();
}

/** @param {(notice: string) => void} changed */
export function setUpCreate(changed) {
  find('[name=zone]', HTMLInputElement, form).placeholder = zone;
  find('#zones', HTMLElement).append(...Intl.supportedValuesOf('timeZone').map((name) => new Option(name)));
  form.addEventListener('change', showChosenFields);
  form.addEventListener('submit', (event) => {
    event.preventDefault();
    act(dialog, async () => {
      const { id } = await api.create(request());
      form.reset();
      dialog.close();
      changed(`Created ${id}`);
    });
  });
}

function showChosenFields() {
  const chosen = [...form.querySelectorAll('select')].map((select) => select.value);
  for (const fields of form.querySelectorAll('fieldset')) fields.disabled = !chosen.includes(fields.name);
  find('[name=body]', HTMLTextAreaElement, form).disabled = chosen.includes('GET');
}

/** @returns {api.Wrapped} */
function request() {
  const data = new FormData(form);
  const text = (/** @type {string} */ name) => String(data.get(name) ?? '');
  const common = {
    ...text('when') === 'at' ? at(text('time'), text('zone').trim()) : { delay_seconds: Number(text('delay')) },
    labels: pairs(text('labels').split(','), '=', 'label', 'customer=42'),
  };
  if (text('type') === 'hash') return { hash: { ...common, secret: text('secret') } };
  // A plain POST names no method, so that it also works with a CRD that has no such field.
  const method = text('method') === 'POST' && text('body') ? undefined : text('method');
  const headers = pairs(text('headers').split('\n'), ':', 'header', 'X-Team: billing');
  return { webhook: { ...common, method, url: text('url'), headers, body: text('body') || undefined } };
}

/**
 * @param {string} time the value of a datetime-local input, which leaves out zero seconds
 * @param {string} timeZone
 * @returns {api.Fields}
 */
function at(time, timeZone) {
  return timeZone ? { execution_time: time.padEnd(19, ':00'), time_zone: timeZone } : { execution_time: fromInput(time) };
}

/**
 * @param {string[]} entries
 * @param {string} separator
 * @param {string} what
 * @param {string} example
 */
function pairs(entries, separator, what, example) {
  /** @type {Map<string, string>} */
  const found = new Map();
  for (const entry of entries.map((text) => text.trim()).filter(Boolean)) {
    const end = entry.indexOf(separator);
    if (end < 1) throw new Error(`Write each ${what} like "${example}", not "${entry}".`);
    const name = entry.slice(0, end).trim();
    if (found.has(name)) throw new Error(`The ${what} ${name} is given twice. Keep one.`);
    found.set(name, entry.slice(end + 1).trim());
  }
  return found.size ? Object.fromEntries(found) : undefined;
}
