// @ts-check
// One Task, and what can be done to it.

import * as api from './api.js';
import { showAttempts } from './attempts.js';
import { ask, dismiss } from './confirm.js';
import { act, find, make, setChildren, setText } from './dom.js';
import { stateOf } from './list.js';
import { formatTime, fromInput, now, toInput } from './time.js';
import { go, view } from './url.js';

const dialog = find('#detail', HTMLDialogElement);
const form = find('#reschedule', HTMLFormElement);
const newTime = find('input', HTMLInputElement, form);
const [title, body, payload] = ['#detail-title', '#detail-body', '#payload'].map((id) => find(id, HTMLElement));
const problem = find('.problem', HTMLElement, dialog);
const [reveal, remove, run, resend] = ['#reveal', '#remove', '#run', '#resend'].map((id) => find(id, HTMLButtonElement));

/** The id of the Task that the dialog was opened for. */
let opened = '';
/** @type {api.Status | undefined} */
let task;
let url = '';
/** @type {Promise<api.Status> | undefined} */
let refreshing;

/**
 * Opens, refreshes or closes the dialog.
 * @param {string} id is empty for no Task
 */
export async function showDetail(id) {
  if (id !== opened) dismiss();
  if (!id) return dialog.close();
  if (id === opened && (!dialog.open || dialog.ariaBusy === 'true')) return;
  try {
    refreshing = api.status(id);
    const status = await refreshing;
    const fresh = id !== opened || !task;
    // A hash Task is not fetched: its secret reaches the browser only when it is asked for.
    const webhook = fresh && status.type === 'webhook' ? (await api.get(id)).webhook : undefined;
    if (view().task !== id) return;
    if (fresh) {
      url = webhook?.url ?? '';
      payload.textContent = webhook?.body ?? '';
      problem.textContent = '';
      newTime.value = toInput(Math.max(now(), Date.parse(status.next_attempt_time ?? '') || 0));
    }
    if (task && stateOf(task) !== stateOf(status)) dismiss(); // the question was about the old state
    task = status;
  } catch (error) {
    if (!(error instanceof api.Refusal && [400, 403, 404].includes(error.status))) throw error;
    if (view().task !== id) return;
    task = undefined;
    setText(problem, error.message);
  }
  setText(title, id);
  draw();
  if (id !== opened && !dialog.open) dialog.showModal();
  opened = id;
}

/** @param {(notice: string) => void} changed */
export function setUpDetail(changed) {
  /** @type {(done: string, action: (id: string) => Promise<Response>, staysOpen?: boolean) => Promise<void>} */
  const change = (done, action, staysOpen) => act(dialog, async () => {
    const id = opened;
    await Promise.allSettled([refreshing]); // or it could ask for a Task that has just been deleted
    await action(id);
    if (!staysOpen) {
      dialog.close();
      go({ task: '' });
    }
    changed(`${done} ${id}`);
  });
  form.addEventListener('submit', (event) => {
    event.preventDefault();
    change('Rescheduled', (id) => api.reschedule(id, fromInput(newTime.value)));
  });
  resend.addEventListener('click', () => change('Resent', api.resend, true));
  run.addEventListener('click', async () => {
    const again = task?.state !== 'todo' || task.attempts > 0;
    const text = !again ? 'It runs now, instead of at its time.'
      : `This starts a new run${task?.type === 'webhook' ? ' under a new webhook-id, so the receiver cannot tell that it is a repeat' : ''}.`;
    if (await ask({ title: `Run ${opened} ${again ? 'again' : 'now'}?`, text, answer: again ? 'Run again' : 'Run now' })) change('Started', api.run);
  });
  remove.addEventListener('click', async () => {
    const [answer, state] = [remove.textContent ?? '', task?.state ?? ''];
    if (await ask({ title: `${answer} ${opened}?`, text: 'It is deleted for good.', answer, danger: true })) change('Deleted', (id) => api.remove(id, state));
  });
  reveal.addEventListener('click', () => act(dialog, async () => {
    const hidden = !payload.textContent;
    payload.textContent = hidden ? (await api.get(opened)).hash?.secret || '(it is in a Secret that this API does not show you)' : '';
    draw();
  }));
  dialog.addEventListener('close', () => {
    if (dialog.open) return;
    const id = opened;
    opened = payload.textContent = '';
    if (view().task === id) go({ task: '' });
  });
}

function draw() {
  body.hidden = !task;
  if (!task) return;
  const waiting = task.state === 'todo';
  setChildren(find('#facts', HTMLElement), facts(task).flatMap(([name, value]) => value ? [make('dt', '', name), make('dd', '', value)] : []));
  showAttempts(task);
  setText(find('#payload-title', HTMLElement), task.type === 'hash' ? 'Secret' : 'Body');
  reveal.hidden = task.type !== 'hash';
  setText(reveal, payload.textContent ? 'Hide secret' : 'Show secret');
  form.hidden = !waiting || Boolean(task.managed_by_git);
  run.hidden = Boolean(task.managed_by_git);
  resend.hidden = !['failed', 'retrying'].includes(stateOf(task));
  run.disabled = remove.disabled = task.state === 'in_progress';
  setText(run, stateOf(task) === 'todo' ? 'Run now' : 'Run again');
  setText(remove, waiting ? 'Cancel Task' : 'Delete Task');
}

/**
 * @param {api.Status} status
 * @returns {[string, string | undefined][]}
 */
function facts(status) {
  return [
    ['State', stateOf(status).replace('_', ' ')],
    ['Reason', status.reason && `${status.reason}: ${status.message}`],
    ['Finished', status.completion_time && formatTime(status.completion_time)],
    ['Attempts', `${status.attempts}${status.attempts > status.max_attempts ? '' : ` of ${status.max_attempts}`}${status.run > 1 ? `, in run ${status.run}` : ''}`],
    ['URL', url],
    ['Destination', status.destination],
    ['webhook-id', status.webhook_id],
    ['Hash', status.hash],
    ['Managed by', status.managed_by_git ? 'Flux or Argo CD: change it in git' : ''],
  ];
}
