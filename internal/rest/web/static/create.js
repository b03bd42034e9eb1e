// @ts-check
// The form for a new Task or schedule.

import * as api from './api.js';
import { act, find, make, messageOf, setChildren } from './dom.js';
import { fromInput, now, toInput, zone } from './time.js';

const dialog = find('#create', HTMLDialogElement);
const form = find('form', HTMLFormElement, dialog);
const schedule = find('[name=schedule]', HTMLInputElement, form);
const scheduleZone = find('[name=schedule-zone]', HTMLInputElement, form);

/** Counts the previews, so that a slow reply cannot replace a later one. */
let latest = 0;

export function openCreate() {
  const time = find('[name=time]', HTMLInputElement, form);
  if (!(Date.parse(time.value) > now())) time.value = toInput(Math.ceil(now() / 60_000 + 5) * 60_000);
  find('.problem', HTMLElement, form).textContent = '';
  showChosenFields();
  showPreview();
  dialog.showModal();
}

/** @param {(notice: string) => void} changed */
export function setUpCreate(changed) {
  find('[name=zone]', HTMLInputElement, form).placeholder = scheduleZone.placeholder = zone;
  for (const field of [schedule, scheduleZone]) field.addEventListener('input', showPreview);
  find('#zones', HTMLElement).append(...Intl.supportedValuesOf('timeZone').map((name) => new Option(name)));
  form.addEventListener('change', showChosenFields);
  form.addEventListener('submit', (event) => {
    event.preventDefault();
    act(dialog, async () => {
      const { id } = await submit();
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

/** Shows the next five times, as the clocks of the schedule's zone show them. */
async function showPreview() {
  const mine = ++latest;
  const weekday = new Intl.DateTimeFormat(undefined, { weekday: 'short', timeZone: 'UTC' });
  const lines = !schedule.value.trim() ? ['Minute, hour, day of month, month and day of week.']
    : await api.preview(schedule.value, scheduleZone.value.trim() || zone).then(
      ({ next_times: times }) => times.map((time) => `${weekday.format(new Date(time.slice(0, 10)))} ${time.slice(0, 10)} ${time.slice(11, 19)} ${time.slice(19)}`),
      (error) => [messageOf(error)]);
  if (mine === latest) setChildren(find('#preview', HTMLElement), lines.map((line) => make('li', '', line)));
}

/** @param {string} name */
const text = (name) => String(new FormData(form).get(name) ?? '');

/** @returns {Promise<{id: string}>} */
function submit() {
  const labels = pairs(text('labels').split(','), '=', 'label', 'customer=42');
  if (text('when') === 'recurring') return api.createSchedule({ schedule: schedule.value, time_zone: scheduleZone.value.trim() || zone, labels, ...action({}) });
  return api.create(action({ ...text('when') === 'at' ? at(text('time'), text('zone').trim()) : { delay_seconds: Number(text('delay')) }, labels }));
}

/**
 * @param {api.Fields} common
 * @returns {api.Wrapped}
 */
function action(common) {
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
