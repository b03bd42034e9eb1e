// @ts-check
// The form for a new Task.

import * as api from './api.js';
import { act, find } from './dom.js';
import { fromInput, now, toInput } from './time.js';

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
  form.addEventListener('change', showChosenFields);
  form.addEventListener('submit', (event) => {
    event.preventDefault();
    act(dialog, async () => {
      const { id } = await api.create(order());
      form.reset();
      dialog.close();
      changed(`Created ${id}`);
    });
  });
}

function showChosenFields() {
  const chosen = [...form.querySelectorAll('select')].map((select) => select.value);
  for (const fields of form.querySelectorAll('fieldset')) fields.disabled = !chosen.includes(fields.name);
}

/** @returns {api.Wrapped} */
function order() {
  const data = new FormData(form);
  const text = (/** @type {string} */ name) => String(data.get(name));
  const when = text('when') === 'at' ? { execution_time: fromInput(text('time')) } : { delay_seconds: Number(text('delay')) };
  if (text('type') === 'hash') return { hash: { ...when, secret: text('secret') } };
  return { webhook: { ...when, url: text('url'), body: text('body') } };
}
