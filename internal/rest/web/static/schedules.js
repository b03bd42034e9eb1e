// @ts-check
// The recurring schedules, with their next times and recent results.

import * as api from './api.js';
import { ask } from './confirm.js';
import { act, find, make, setItems, setText } from './dom.js';
import { countdown, formatTime, zone as ownZone } from './time.js';
import { go } from './url.js';

const pageSize = 10;
const card = find('#schedules', HTMLElement);
const [earlier, later] = ['#earlier-schedules', '#later-schedules'].map((id) => find(id, HTMLButtonElement));
const marks = { todo: '○', in_progress: '◐', done: '✓', failed: '✗' };

/** Each page that has been opened begins after one of these ids. */
const pages = [''];
/** @type {Map<string, HTMLElement>} */
let items = new Map();
let latest = 0;
/** @type {(notice: string) => void} */
let changed = () => {};

/** @param {(notice: string) => void} listener */
export function setUpSchedules(listener) {
  changed = listener;
  earlier.addEventListener('click', () => {
    if (pages.length > 1) pages.pop();
    changed('');
  });
  later.addEventListener('click', () => {
    pages.push([...items.keys()].at(-1) ?? '');
    changed('');
  });
}

/**
 * @param {boolean} allowed
 * @returns {Promise<void>}
 */
export async function showSchedules(allowed) {
  const mine = ++latest;
  const found = allowed ? await api.schedules(pageSize + 1, pages.at(-1) ?? '') : [];
  if (mine !== latest) return;
  if (!found.length && pages.length > 1) {
    pages.pop();
    return showSchedules(allowed);
  }
  card.hidden = !found.length;
  earlier.hidden = pages.length === 1;
  later.hidden = found.length <= pageSize;
  const before = items;
  items = new Map(found.slice(0, pageSize).map((schedule) => [schedule.id, fill(before.get(schedule.id) ?? makeItem(schedule.id), schedule)]));
  setItems(find('ul', HTMLElement, card), [...items.values()]);
}

/** @param {string} id */
function makeItem(id) {
  /** @type {(name: string, className: string, text: string, action: () => Promise<string | false>) => HTMLElement} */
  const button = (name, className, text, action) => {
    const made = Object.assign(make('button', className, text), { name });
    made.addEventListener('click', () => act(card, async () => changed(await action() || '')));
    return made;
  };
  const item = make('li', '',
    make('div', 'about', make('div', 'target'), make('div', 'id', id), make('div', 'next quiet'), make('div', 'cause')),
    make('span', 'recent'),
    make('span', 'actions',
      button('pause', 'link', '', async () => {
        const suspend = item.dataset.suspend !== 'true';
        await api.suspendSchedule(id, suspend);
        return `${suspend ? 'Paused' : 'Resumed'} ${id}`;
      }),
      button('run', 'link', 'Run now', async () => await ask({ title: 'Run it now?', text: `${id} runs once, and its schedule stays as it is.`, answer: 'Run now' })
        && await api.runSchedule(id) && `Ran ${id}`),
      button('delete', 'link danger', 'Delete', async () => await ask({
        title: 'Delete this schedule?', text: `${id} and its Tasks are deleted. This cannot be undone.`, answer: 'Delete', danger: true,
      }) && await api.removeSchedule(id) && `Deleted ${id}`)));
  item.dataset.schedule = id;
  return item;
}

/**
 * @param {HTMLElement} item
 * @param {api.Schedule} schedule
 */
function fill(item, { id, schedule, time_zone: zone, webhook, suspend, next_times: times, message = '', managed_by_git: inGit = false, recent }) {
  const part = (/** @type {string} */ selector) => find(selector, HTMLElement, item);
  item.dataset.suspend = String(suspend);
  setText(part('.target'), webhook ? webhook.url ?? 'URL in a Secret' : 'hash');
  const next = times.length ? `next ${formatTime(times[0])}${zone === ownZone ? '' : ' your time'}, ${countdown(Date.parse(times[0]))}` : suspend && 'paused';
  setText(part('.next'), [`${schedule} (${zone})`, next, inGit && 'managed in git'].filter(Boolean).join(' · '));
  part('.next').title = times.map(formatTime).join('\n');
  setText(part('.cause'), message);
  setText(part('[name=pause]'), suspend ? 'Resume' : 'Pause');
  part('[name=pause]').hidden = part('[name=delete]').hidden = inGit;
  for (const button of part('.actions').children) button.ariaLabel = `${button.textContent}: ${id}`;
  setItems(part('.recent'), [...recent].reverse().map((task) => {
    const mark = [...item.querySelectorAll('button')].find((button) => button.value === task.id) ?? makeMark(task.id);
    mark.dataset.state = task.state;
    mark.title = mark.ariaLabel = `${formatTime(task.execution_time)}: ${task.state}`;
    setText(mark, marks[task.state]);
    return mark;
  }));
  return item;
}

/** @param {string} task */
function makeMark(task) {
  const mark = Object.assign(make('button', ''), { value: task });
  mark.addEventListener('click', () => go({ task }));
  return mark;
}
