// @ts-check
// The dialog that counts many Tasks, asks, and shows how resending or cancelling them goes.

import { countTasks, find, make, messageOf, setText } from './dom.js';
import { describe } from './filters.js';
import { plan, run } from './job.js';

/** @typedef {import('./job.js').Job} Job */

const dialog = find('#bulk', HTMLDialogElement);
const [title, text, counted, refusals] = ['#bulk-title', '#bulk-text', '#bulk-tasks', '#refusals'].map((id) => find(id, HTMLElement));
const [start, close] = ['#bulk-start', '#bulk-close'].map((id) => find(id, HTMLButtonElement));
const progress = find('#bulk-progress', HTMLProgressElement);
const problem = find('.problem', HTMLElement, dialog);

const verbs = {
  resend: { verb: 'Resend', doing: 'Resending', done: 'Resent', effect: 'Each is sent again now, under its old webhook-id.' },
  cancel: { verb: 'Cancel', doing: 'Cancelling', done: 'Cancelled', effect: 'They are deleted for good, and are not sent.' },
  delete: { verb: 'Delete', doing: 'Deleting', done: 'Deleted', effect: 'They are deleted for good, with their attempts.' },
};

let stop = new AbortController();
let running = false;
/** @type {(notice: string) => void} */
let changed;

/** @param {(notice: string) => void} listener */
export function setUpBulk(listener) {
  changed = listener;
  // The first press stops a job and leaves its result on show.
  close.addEventListener('click', () => running ? stop.abort() : dialog.close());
  dialog.addEventListener('cancel', (event) => {
    if (running) event.preventDefault();
    stop.abort();
  });
  dialog.addEventListener('close', () => {
    if (!dialog.open) stop.abort();
  });
}

/**
 * @param {import('./api.js').Action} action
 * @param {{filter: URLSearchParams, ids?: string[], started?: () => void}} selection
 */
export async function openBulk(action, { filter, ids, started }) {
  if (running) return;
  stop.abort();
  const { signal } = stop = new AbortController();
  title.textContent = 'Counting…';
  text.textContent = ids ? '' : `Selected by ${[...filter].map(([name, value]) => describe(name, value)).join(', ')}.`;
  close.textContent = 'Back';
  problem.textContent = '';
  start.hidden = counted.hidden = progress.hidden = true;
  refusals.replaceChildren();
  dialog.showModal();
  try {
    const job = await plan(action, filter, ids, signal);
    if (signal.aborted) return;
    ask(job);
    start.onclick = () => {
      started?.();
      carryOut(job, signal);
    };
  } catch (error) {
    if (signal.aborted) return;
    title.textContent = 'Nothing was changed';
    problem.textContent = messageOf(error);
  }
}

/**
 * A Task that has finished cannot be cancelled, only deleted.
 * @param {Job} job
 */
function wordsFor({ action, tasks }) {
  return action === 'cancel' && [...tasks.values()].some((state) => state !== 'todo') ? verbs.delete : verbs[action];
}

/** @param {Job} job */
function ask(job) {
  const { verb, effect } = wordsFor(job);
  const count = job.tasks.size;
  showRefusals(job);
  title.textContent = count ? `${verb} ${countTasks(count)}?` : `Nothing to ${verb.toLowerCase()}`;
  if (!count) return;
  text.textContent = `${effect} ${text.textContent}`;
  const byState = Object.entries(Object.groupBy(job.tasks.values(), (state) => state));
  find('summary', HTMLElement, counted).textContent = byState.map(([state, some = []]) => `${some.length.toLocaleString()} ${state}`).join(', ');
  listIDs(find('#bulk-tasks', HTMLDetailsElement), [...job.tasks.keys()]);
  start.textContent = `${verb} ${countTasks(count)}`;
  start.classList.toggle('danger', job.action === 'cancel');
  start.hidden = counted.hidden = false;
}

/**
 * @param {Job} job
 * @param {AbortSignal} signal
 */
async function carryOut(job, signal) {
  const { doing, done } = wordsFor(job);
  const total = job.tasks.size;
  const draw = () => {
    Object.assign(progress, { max: total, value: job.answered });
    setText(text, `${job.answered.toLocaleString()} of ${total.toLocaleString()}. Keep this tab open.`);
  };
  running = start.hidden = counted.hidden = true;
  progress.hidden = false;
  title.textContent = `${doing}…`;
  close.textContent = 'Stop';
  close.focus();
  draw();
  const timer = setInterval(draw, 200);
  await run(job, signal).catch((error) => { problem.textContent = messageOf(error); });
  clearInterval(timer);
  draw();
  running = false;
  const left = total - job.answered;
  title.textContent = `${done} ${job.changed === total ? '' : `${job.changed.toLocaleString()} of `}${countTasks(total)}`;
  text.textContent = left ? `Stopped with ${countTasks(left)} left. Select them again to finish.` : '';
  close.textContent = 'Close';
  showRefusals(job);
  changed(title.textContent);
}

/** @param {Job} job */
function showRefusals(job) {
  const causes = [...job.refusals].map(([cause, ids]) => {
    const details = document.createElement('details');
    details.append(make('summary', '', `${countTasks(ids.length)}: ${cause}`), Object.assign(make('pre', ''), { tabIndex: 0 }));
    listIDs(details, ids);
    return details;
  });
  refusals.replaceChildren(...causes.length ? [make('h3', '', 'Left alone'), ...causes] : []);
}

/**
 * Opens a short list at once. A long one is laid out only when it is opened.
 * @param {HTMLDetailsElement} details
 * @param {string[]} ids
 */
function listIDs(details, ids) {
  details.open = ids.length <= 8;
  find('pre', HTMLElement, details).textContent = ids.join('\n');
}
