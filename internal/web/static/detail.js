// @ts-check
// One Task: its attempts, and what can be done to it.

import * as api from './api.js';
import { act, find, make, setChildren, setText } from './dom.js';
import { formatTime, fromInput, now, toInput } from './time.js';

const dialog = find('#detail', HTMLDialogElement);
const form = find('#reschedule', HTMLFormElement);
const newTime = find('input', HTMLInputElement, form);
const payload = find('#payload', HTMLElement);
const [reveal, remove, run] = ['#reveal', '#remove', '#run'].map((id) => find(id, HTMLButtonElement));

/** @type {api.Status | undefined} */
let task;
let url = '';
/** Whether the next press of the remove button is the second one. */
let confirming = false;
/** @type {Promise<api.Status> | undefined} */
let refreshing;

/** @param {string} id */
export async function openDetail(id) {
  const status = await api.status(id);
  // A hash Task is not fetched: its secret reaches the browser only when it is asked for.
  const webhook = status.type === 'webhook' ? (await api.get(id)).webhook : undefined;
  [task, url, confirming] = [status, webhook?.url ?? '', false];
  payload.textContent = webhook?.body ?? '';
  newTime.value = toInput(Math.max(now(), Date.parse(status.next_attempt_time ?? '') || 0));
  find('.problem', HTMLElement, dialog).textContent = '';
  draw();
  dialog.showModal();
}

export async function refreshDetail() {
  const id = task?.id;
  if (!id || !dialog.open || dialog.ariaBusy === 'true') return;
  try {
    refreshing = api.status(id);
    const status = await refreshing;
    if (task?.id === id) task = status;
    draw();
  } catch (error) {
    if (!(error instanceof api.Refusal && error.status === 404)) throw error;
    if (task?.id === id) dialog.close();
  }
}

/** @param {(notice: string) => void} changed */
export function setUpDetail(changed) {
  /** @type {(done: string, action: (id: string) => Promise<Response>) => Promise<void>} */
  const change = (done, action) => act(dialog, async () => {
    const id = task?.id ?? '';
    await Promise.allSettled([refreshing]); // or it could ask for a Task that has just been deleted
    await action(id);
    dialog.close();
    changed(`${done} ${id}`);
  });
  form.addEventListener('submit', (event) => {
    event.preventDefault();
    change('Rescheduled', (id) => api.reschedule(id, fromInput(newTime.value)));
  });
  run.addEventListener('click', () => change('Started', api.run));
  remove.addEventListener('click', () => {
    if (confirming) change('Deleted', api.remove);
    confirming = !confirming;
    draw();
  });
  reveal.addEventListener('click', () => act(dialog, async () => {
    const hidden = !payload.textContent;
    payload.textContent = hidden ? (await api.get(task?.id ?? '')).hash?.secret || '(it is in a Secret that this API does not show you)' : '';
    draw();
  }));
  dialog.addEventListener('close', () => {
    if (!dialog.open) payload.textContent = '';
  });
}

function draw() {
  if (!task) return;
  const waiting = task.state === 'todo';
  setText(find('#detail-title', HTMLElement), task.id);
  setChildren(find('#facts', HTMLElement), facts(task).flatMap(([name, value]) => value ? [make('dt', '', name), make('dd', '', value)] : []));
  find('#history', HTMLElement).hidden = task.history.length === 0;
  setChildren(find('tbody', HTMLElement, dialog), task.history.map(attemptRow));
  find('#reply-section', HTMLElement).hidden = !task.reply;
  setText(find('#reply', HTMLElement), task.reply ?? '');

  reveal.hidden = task.type !== 'hash';
  setText(reveal, payload.textContent ? 'Hide secret' : 'Show secret');
  form.hidden = !waiting || Boolean(task.managed_by_git);
  run.hidden = Boolean(task.managed_by_git);
  run.disabled = remove.disabled = task.state === 'in_progress';
  setText(run, !waiting ? 'Run again' : task.attempts ? 'Run now, as a new run' : 'Run now');
  const verb = waiting ? 'Cancel' : 'Delete';
  setText(remove, confirming ? `${verb} it for good?` : `${verb} Task`);
}

/**
 * @param {api.Status} status
 * @returns {[string, string | undefined][]}
 */
function facts(status) {
  return [
    ['State', status.state],
    ['Reason', status.reason && `${status.reason}: ${status.message}`],
    ['Next attempt', status.next_attempt_time && formatTime(status.next_attempt_time)],
    ['Finished', status.completion_time && formatTime(status.completion_time)],
    ['Attempts', `${status.attempts} of ${status.max_attempts}${status.run > 1 ? `, in run ${status.run}` : ''}`],
    ['URL', url],
    ['Destination', status.destination],
    ['webhook-id', status.webhook_id],
    ['Hash', status.hash],
    ['Managed by', status.managed_by_git ? 'Flux or Argo CD: change it in git' : ''],
  ];
}

/** @param {api.Attempt} attempt */
function attemptRow({ start_time, duration_milliseconds, http_status, error }) {
  const result = [http_status, error ?? 'done'].filter(Boolean).join(' ');
  return make('tr', '', ...[formatTime(start_time), `${duration_milliseconds.toLocaleString()} ms`, result].map((text) => make('td', '', text)));
}
