// @ts-check
// A question before something that cannot be undone.

import { find } from './dom.js';

const dialog = find('#confirm', HTMLDialogElement);
const yes = find('#confirm-yes', HTMLButtonElement);

yes.addEventListener('click', () => dialog.close('yes'));

/**
 * @param {{title: string, text: string, answer: string, danger?: boolean}} question
 * @returns {Promise<boolean>}
 */
export function ask({ title, text, answer, danger = false }) {
  find('#confirm-title', HTMLElement).textContent = title;
  find('#confirm-text', HTMLElement).textContent = text;
  yes.textContent = answer;
  yes.classList.toggle('danger', danger);
  dialog.returnValue = '';
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener('close', () => resolve(dialog.returnValue === 'yes'), { once: true }));
}

/** Answers an open question with no. */
export const dismiss = () => dialog.close();
