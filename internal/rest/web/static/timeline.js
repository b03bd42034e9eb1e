// @ts-check
// The bar chart of what is coming.

import { find, make, setChildren, setText } from './dom.js';
import { formatSpan } from './time.js';

/**
 * @param {number[]} counts the Tasks that are due in each equal part of the span
 * @param {number} span in seconds
 */
export function showTimeline(counts, span) {
  const most = Math.max(1, ...counts);
  setChildren(find('#timeline', HTMLElement), counts.map((count, i) => {
    const bar = make('div', '');
    bar.style.height = count ? `${8 + 92 * count / most}%` : '0';
    bar.title = `${count.toLocaleString()} in ${formatSpan(i * span / counts.length)} to ${formatSpan((i + 1) * span / counts.length)}`;
    return bar;
  }));
  setChildren(find('#ticks', HTMLElement), [0, 1, 2, 3].map((i) => make('span', '', i ? formatSpan(i * span / 3) : 'now')));
  setText(find('#timeline-total', HTMLElement), `${counts.reduce((a, b) => a + b).toLocaleString()} due`);
}
