// @ts-check
// Wires the page, and keeps it current.

import * as api from './api.js';
import { setUpBulk } from './bulk.js';
import { openCreate, setUpCreate } from './create.js';
import { setUpDetail, showDetail } from './detail.js';
import { find, messageOf, setText } from './dom.js';
import { showFailures } from './failures.js';
import { setUpFilters, showFilters } from './filters.js';
import { onChoose, redraw, showTasks } from './list.js';
import { setUpSchedules, showSchedules } from './schedules.js';
import { setUpSelection, showSelection } from './selection.js';
import { setClock, zone } from './time.js';
import { showTimeline } from './timeline.js';
import { go, onNavigate, view } from './url.js';

const pageSize = 50;
const problem = find('#problem', HTMLElement);
const signIn = find('#sign-in', HTMLFormElement);
const results = find('#results', HTMLElement);
const span = find('#span', HTMLSelectElement);
const [previous, next, create, signOut] = ['#previous', '#next', '#new', '#sign-out'].map((id) => find(id, HTMLButtonElement));
const tabs = [...find('#counts', HTMLElement).querySelectorAll('button')];

/** The last filter that REST has accepted. */
let checked = '';
/** Counts the refreshes, so that a slow reply cannot replace a later one. */
let latest = 0;
let timer = 0;
/** @type {boolean | undefined} */
let needsToken;

async function refresh() {
  const mine = ++latest;
  clearTimeout(timer);
  const { filter, offset, task } = view();
  try {
    needsToken ??= (await api.settings()).auth;
    if (needsToken && !api.token.get()) return showSignedIn(false);
    if (filter.size && String(filter) !== checked) await api.checkFilter(filter);
    checked = String(filter);
    const overview = await api.overview(filter, { offset: String(offset), span_seconds: span.value });
    if (mine !== latest) return;
    show(overview);
    setText(problem, '');
    await Promise.all([showDetail(task), showSchedules(overview.schedules ?? false)]);
  } catch (error) {
    if (mine !== latest) return;
    if (error instanceof api.Refusal && error.status === 400) return showBadFilter(error.message);
    report(error);
  }
  if (mine === latest && !document.hidden) timer = setTimeout(refresh, 1000);
}

/**
 * Hides the last filter's Tasks, so that nobody takes them for this one's.
 * @param {string} message
 */
function showBadFilter(message) {
  showSignedIn(true);
  results.hidden = find('#failures', HTMLElement).hidden = true;
  setText(find('#filter-problem', HTMLElement), message);
  setText(problem, '');
}

/** @param {unknown} error */
function report(error) {
  if (error instanceof api.Refusal && error.status === 401) api.token.set('');
  signOut.hidden = !api.token.get();
  setText(problem, messageOf(error));
}

/** @param {boolean} signedIn */
function showSignedIn(signedIn) {
  find('main', HTMLElement).hidden = create.hidden = !signedIn;
  signIn.hidden = signedIn;
  signOut.hidden = !signedIn || !needsToken;
  if (!signedIn) for (const dialog of document.querySelectorAll('dialog')) dialog.close();
}

/** @param {api.Overview} overview */
function show(overview) {
  const { now, namespace, counts, timeline, matches, tasks } = overview;
  const { filter, offset } = view();
  if (offset >= matches && offset > 0) return go({ offset: '' }, { replace: true });
  setClock(now);
  showSignedIn(true);
  setText(find('#namespace', HTMLElement), namespace);
  const all = Object.values(counts).reduce((a, b) => a + b);
  for (const tab of tabs) {
    const own = /** @type {api.State | ''} */ (tab.dataset.state);
    setText(find('b', HTMLElement, tab), (own ? counts[own] : all).toLocaleString());
  }
  showTimeline(timeline, Number(span.value));
  results.hidden = false;
  setText(find('#filter-problem', HTMLElement), '');
  showFailures(overview, filter);
  showSelection(overview, filter);
  showTasks(tasks);
  const none = all ? 'No Task matches.' : 'No Tasks yet.';
  const [from, to, of] = [offset + 1, offset + tasks.length, matches].map((n) => n.toLocaleString());
  setText(find('#range', HTMLElement), matches ? `${from} to ${to} of ${of}` : none);
  previous.hidden = next.hidden = matches <= pageSize;
  previous.disabled = offset === 0;
  next.disabled = offset + pageSize >= matches;
}

/** @param {number} pages */
function turn(pages) {
  go({ offset: String(Math.max(0, view().offset + pages * pageSize) || '') });
}

function navigated() {
  showFilters(view().filter);
  refresh();
}

/** @param {string} notice */
function changed(notice) {
  setText(find('#notice', HTMLElement), notice);
  refresh();
}

/** @param {string} token */
function useToken(token) {
  api.token.set(token.replace(/^\s*Bearer\s|[^!-~]/gi, ''));
  signIn.reset();
  setText(problem, '');
  refresh();
}

span.addEventListener('change', refresh);
previous.addEventListener('click', () => turn(-1));
next.addEventListener('click', () => turn(1));
create.addEventListener('click', openCreate);
signOut.addEventListener('click', () => useToken(''));
signIn.addEventListener('submit', (event) => {
  event.preventDefault();
  useToken(find('input', HTMLInputElement, signIn).value);
});
for (const button of document.querySelectorAll('.close')) button.addEventListener('click', () => button.closest('dialog')?.close());
for (const label of document.querySelectorAll('.zone')) label.textContent = zone;
document.addEventListener('visibilitychange', refresh);
onChoose((task) => go({ task }));
onNavigate(navigated);
setUpFilters();
setUpSelection(redraw);
setUpBulk(changed);
setUpCreate(changed);
setUpDetail(changed);
setUpSchedules(changed);
setInterval(redraw, 250);
navigated();
