// @ts-check
// Resends or cancels many Tasks. A bulk request would also take in Tasks that began to match after
// they were counted, so only the dry run uses one. The Tasks are then changed by id.

import * as api from './api.js';
import { withChanges } from './url.js';

/** A browser opens six connections to a server, and the live list needs one. */
const requestsAtOnce = 5;

/** How often a long job asks again which Tasks still match, in milliseconds. */
const recheckEvery = 3000;

/**
 * @typedef {object} Job
 * @property {api.Action} action
 * @property {URLSearchParams} filter
 * @property {Map<string, string>} tasks the state of each Task that was counted, by id
 * @property {number} changed how many of them have been resent or cancelled
 * @property {number} answered how many of them have been changed or refused
 * @property {Map<string, string[]>} refusals the ids of the Tasks that are left alone, by cause
 */

/** @type {(job: Job, id: string, cause: string) => void} */
function refuse({ refusals }, id, cause) {
  const ids = refusals.get(cause) ?? [];
  ids.push(id);
  refusals.set(cause, ids);
}

const changedMeanwhile = 'the Task has changed or gone since it was selected';

/**
 * Finds out what would happen, and changes nothing.
 * @param {api.Action} action
 * @param {URLSearchParams} filter
 * @param {string[] | undefined} ids narrows the filter to these Tasks
 * @param {AbortSignal} signal
 * @returns {Promise<Job>}
 */
export async function plan(action, filter, ids, signal) {
  const states = await api.matching(filter);
  /** @type {Map<string, string | undefined>} */
  const results = new Map();
  for (const query of ids?.map((q) => withChanges(filter, { q })) ?? [filter]) {
    for (const { id, msg } of await api.dryRun(action, query, signal)) results.set(id, msg);
  }
  /** @type {Job} */
  const job = { action, filter, tasks: new Map(), changed: 0, answered: 0, refusals: new Map() };
  // The dry run lists the earliest first, but it is wider than a filter with no_destination.
  for (const id of ids ?? [...results.keys()].filter((id) => states.has(id))) {
    const [state, cause] = [states.get(id), results.get(id)];
    if (state && results.has(id) && !cause) job.tasks.set(id, state);
    else refuse(job, id, cause ?? changedMeanwhile);
  }
  return job;
}

/**
 * Carries out a job, until it is finished or stopped or a request fails for a cause that is not its Task's.
 * @param {Job} job
 * @param {AbortSignal} signal
 */
export async function run(job, signal) {
  const queue = job.tasks.entries();
  while (job.answered < job.tasks.size && !signal.aborted) {
    const states = await api.matching(job.filter);
    const until = performance.now() + recheckEvery;
    let failed = false;
    const work = async () => {
      while (!failed && !signal.aborted && performance.now() < until) {
        const { value } = queue.next();
        if (!value) return;
        const [id, counted] = value;
        // A retrying Task that has failed meanwhile is still worth resending, but a cancel must not turn into a delete.
        if (job.action === 'resend' ? states.has(id) : states.get(id) === counted) await change(job, id, counted);
        else refuse(job, id, changedMeanwhile);
        job.answered++;
      }
    };
    const ends = await Promise.allSettled(Array.from({ length: requestsAtOnce }, () => work().catch((error) => {
      failed = true;
      throw error;
    })));
    for (const end of ends) if (end.status === 'rejected') throw end.reason;
  }
}

/** @type {(job: Job, id: string, counted: string) => Promise<void>} */
async function change(job, id, counted) {
  try {
    await (await (job.action === 'resend' ? api.resend(id) : api.remove(id, counted))).text();
    job.changed++;
  } catch (error) {
    if (error instanceof api.Refusal && error.status !== 401 && error.status < 500) {
      return refuse(job, id, error.status === 404 ? changedMeanwhile : error.message);
    }
    throw error;
  }
}
