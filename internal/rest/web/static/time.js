// @ts-check
// Times in the visitor's zone, counted by the server's clock: that is the one that Tasks run by.

let skew = 0;

/** @param {number} serverTime */
export function setClock(serverTime) {
  const measured = serverTime - Date.now();
  if (Math.abs(measured - skew) > 500) skew = measured; // less is the network's delay, and would make countdowns stutter
}

export const now = () => Date.now() + skew;

const full = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'medium' });

export const zone = full.resolvedOptions().timeZone;

/** @param {number | string} time */
export const formatTime = (time) => full.format(new Date(time));

/** @type {[string, number][]} */
const units = [['y', 31_557_600], ['d', 86_400], ['h', 3600], ['min', 60], ['s', 1]];

/**
 * The two largest units, such as "3 h 20 min".
 * @param {number} seconds
 */
export function formatSpan(seconds) {
  const first = units.findIndex(([, size]) => seconds >= size);
  if (first < 0) return '0 s';
  return units.slice(first, first + 2).flatMap(([name, size]) => {
    const count = Math.floor(seconds / size);
    seconds -= count * size;
    return count ? [`${count} ${name}`] : [];
  }).join(' ');
}

/** @param {number} time */
export function countdown(time) {
  const seconds = Math.ceil((time - now()) / 1000);
  if (seconds > 0) return `in ${formatSpan(seconds)}`;
  return seconds > -2 ? 'now' : `due ${formatSpan(-seconds)} ago`;
}

/**
 * The value of a datetime-local input.
 * @param {number} time
 */
export const toInput = (time) => new Date(time - new Date(time).getTimezoneOffset() * 60_000).toISOString().slice(0, 19);

/**
 * RFC 3339 for the value of a datetime-local input.
 * @param {string} value
 */
export function fromInput(value) {
  const time = new Date(value);
  const local = toInput(time.getTime());
  if (!local.startsWith(value.slice(0, 16))) throw new Error(`The clocks in ${zone} skip that time. Choose another.`);
  const east = -time.getTimezoneOffset();
  const [hours, minutes] = [Math.floor(Math.abs(east) / 60), Math.abs(east) % 60].map((n) => String(n).padStart(2, '0'));
  return `${local}${east < 0 ? '-' : '+'}${hours}:${minutes}`;
}
