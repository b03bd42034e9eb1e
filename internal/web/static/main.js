// @ts-check
// Wires the page, and keeps it current.

import * as api from './api.js';
import { openCreate, setUpCreate } from './create.js';
import { openDetail, refreshDetail, setUpDetail } from './detail.js';
import { find, messageOf, setText } from './dom.js';
import { onChoose, redraw, showTasks } from './list.js';
import { setClock, zone } from './time.js';
import { showTimeline } from './timeline.js';

const pageSize = 50;
const problem = find('#problem', HTMLElement);
const signIn = find('#sign-in', HTMLFormElement);
const search = find('#search', HTMLInputElement);
const span = find('#span', HTMLSelectElement);
const [previous, next, create, signOut] = ['#previous', '#next', '#new', '#sign-out'].map((id) => find(id, HTMLButtonElement));
const tabs = [...find('#counts', HTMLElement).querySelectorAll('button')];

let state = '';
let offset = 0;
/** Counts the refreshes, so that a slow reply cannot replace a later one. */
let latest = 0;
let timer = 0;
/** @type {boolean | undefined} */
let needsToken;

async function refresh() {
  const mine = ++latest;
  clearTimeout(timer);
  try {
    needsToken ??= (await api.settings()).auth;
    if (needsToken && !api.token.get()) return showSignedIn(false);
    const overview = await api.overview({ state, search: search.value, offset: String(offset), span_seconds: span.value });
    if (mine !== latest) return;
    show(overview);
    await refreshDetail();
    setText(problem, '');
  } catch (error) {
    report(error);
  }
  if (mine === latest && !document.hidden) timer = setTimeout(refresh, 1000);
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
function show({ now, namespace, counts, timeline, matches, tasks }) {
  if (offset >= matches && offset > 0) return turnTo(0);
  setClock(now);
  showSignedIn(true);
  setText(find('#namespace', HTMLElement), namespace);
  const all = Object.values(counts).reduce((a, b) => a + b);
  for (const tab of tabs) {
    const own = /** @type {api.State | ''} */ (tab.dataset.state);
    setText(find('b', HTMLElement, tab), (own ? counts[own] : all).toLocaleString());
    tab.ariaPressed = String(own === state);
  }
  showTimeline(timeline, Number(span.value));
  showTasks(tasks);
  const none = all ? 'No Task matches.' : 'No Tasks yet.';
  const [from, to, of] = [offset + 1, offset + tasks.length, matches].map((n) => n.toLocaleString());
  setText(find('#range', HTMLElement), matches ? `${from} to ${to} of ${of}` : none);
  previous.hidden = next.hidden = matches <= pageSize;
  previous.disabled = offset === 0;
  next.disabled = offset + pageSize >= matches;
}

/** @param {number} first */
function turnTo(first) {
  offset = Math.max(0, first);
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

for (const tab of tabs) {
  tab.addEventListener('click', () => {
    state = tab.dataset.state ?? '';
    turnTo(0);
  });
}
search.addEventListener('input', () => turnTo(0));
span.addEventListener('change', refresh);
previous.addEventListener('click', () => turnTo(offset - pageSize));
next.addEventListener('click', () => turnTo(offset + pageSize));
create.addEventListener('click', openCreate);
signOut.addEventListener('click', () => useToken(''));
signIn.addEventListener('submit', (event) => {
  event.preventDefault();
  useToken(find('input', HTMLInputElement, signIn).value);
});
for (const button of document.querySelectorAll('.close')) button.addEventListener('click', () => button.closest('dialog')?.close());
for (const label of document.querySelectorAll('.zone')) label.textContent = zone;
document.addEventListener('visibilitychange', refresh);
onChoose((id) => openDetail(id).catch(report));
setUpCreate(changed);
setUpDetail(changed);
setInterval(redraw, 250);
refresh();
