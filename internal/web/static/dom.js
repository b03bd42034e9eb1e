// @ts-check
// Text reaches the page only as text: nothing here, or anywhere else, parses HTML.

/**
 * @template {Element} T
 * @param {string} selector
 * @param {new () => T} type
 * @param {ParentNode} within
 * @returns {T}
 */
export function find(selector, type, within = document) {
  const found = within.querySelector(selector);
  if (!(found instanceof type)) throw new Error(`the page has no ${selector}`);
  return found;
}

/**
 * @param {keyof HTMLElementTagNameMap} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 */
export function make(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

/**
 * Leaves unchanged text alone, so that a selection survives and a screen reader does not repeat it.
 * @param {Element} element
 * @param {string} text
 */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/**
 * @param {Element} element
 * @param {HTMLElement[]} children
 */
export function setChildren(element, children) {
  const same = children.length === element.children.length && children.every((child, i) => child.isEqualNode(element.children[i]));
  if (!same) element.replaceChildren(...children);
}

/** @param {number} count */
export const countTasks = (count) => `${count.toLocaleString()} ${count === 1 ? 'Task' : 'Tasks'}`;

/** @param {unknown} error */
export function messageOf(error) {
  return error instanceof Error ? error.message : String(error);
}

/**
 * Runs a dialog's action, one at a time, and shows its failure there.
 * @param {HTMLDialogElement} dialog
 * @param {() => Promise<void>} action
 */
export async function act(dialog, action) {
  if (dialog.ariaBusy === 'true') return;
  const problem = find('.problem', HTMLElement, dialog);
  dialog.ariaBusy = 'true';
  problem.textContent = '';
  try {
    await action();
  } catch (error) {
    problem.textContent = messageOf(error);
  } finally {
    dialog.ariaBusy = 'false';
  }
}
