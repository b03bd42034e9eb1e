// @ts-check
// A Task's attempts as a timeline: those made, the last reply, and the one to come.

import { find, make, setChildren } from './dom.js';
import { formatSpan, formatTime } from './time.js';

/** @param {import('./api.js').Status} task */
export function showAttempts({ state, attempts, history, reply, next_attempt_time }) {
  const earlier = Math.max(0, attempts - history.length - (state === 'in_progress' ? 1 : 0));
  const steps = history.map(({ start_time, duration_milliseconds, http_status, error, retry_after_seconds }, i) => step(
    error ? 'failed' : 'done',
    [http_status, error ?? 'done'].filter(Boolean).join(' '),
    `Attempt ${earlier + i + 1}`,
    formatTime(start_time),
    `${duration_milliseconds.toLocaleString()} ms`,
    retry_after_seconds ? `asked to wait ${formatSpan(retry_after_seconds)}` : '',
  ));
  if (reply) {
    const text = Object.assign(make('pre', '', reply), { id: 'reply', tabIndex: 0, ariaLabel: 'Last reply' });
    steps.at(-1)?.append(Object.assign(make('div', '', text), { id: 'reply-section' }));
  }
  if (earlier) steps.unshift(step('', `${earlier.toLocaleString()} earlier`, `Only the last ${history.length} are kept`));
  if (state === 'in_progress') steps.push(step(state, 'In progress', `Attempt ${attempts}`));
  if (state === 'todo') steps.push(step('', attempts ? 'Next retry' : 'Not started', `Attempt ${attempts + 1}`, next_attempt_time ? formatTime(next_attempt_time) : ''));
  find('#history-title', HTMLElement).hidden = steps.length === 0;
  setChildren(find('#history', HTMLElement), steps);
}

/**
 * @param {string} state
 * @param {string} result
 * @param {string[]} facts
 */
function step(state, result, ...facts) {
  const item = make('li', '', make('b', '', result), make('span', 'quiet', facts.filter(Boolean).join(' · ')));
  item.dataset.state = state;
  return item;
}
