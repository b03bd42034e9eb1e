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

/**
 * Puts items in a list without moving those that stay, so that the keyboard's focus stays too.
 * @param {Element} list
 * @param {HTMLElement[]} items
 */
export function setItems(list, items) {
  for (const item of [...list.children]) if (!items.some((kept) => kept === item)) item.remove();
  items.forEach((item, i) => {
    if (list.children[i] !== item) list.insertBefore(item, list.children[i] ?? null);
  });
}

/** @param {number} count */
export const countTasks = (count) => `${count.toLocaleString()} ${count === 1 ? 'Task' : 'Tasks'}`;

/** @param {unknown} error */
export function messageOf(error) {
  return error instanceof Error ? error.message : String(error);
}

/**
 * Runs the action of a dialog or a card, one at a time, and shows its failure there.
 * @param {HTMLElement} dialog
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
