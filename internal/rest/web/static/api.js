// @ts-check
// The REST API, as /openapi.json describes it.

/**
 * @typedef {'todo' | 'in_progress' | 'done' | 'failed'} State
 * @typedef {'webhook' | 'hash'} Type
 * @typedef {{id: string, type: Type, state: State, due: number, url?: string, attempts: number, reason?: string,
 *   message?: string, destination?: string, http_status?: number}} Summary
 * @typedef {{destination?: string, reason: string, count: number}} FailureGroup
 * @typedef {{now: number, namespace: string, counts: Record<State, number>, timeline: number[], matches: number,
 *   tasks: Summary[], failed: number, failures: FailureGroup[], schedules?: boolean, ids?: Partial<Record<State, string[]>>}} Overview
 * @typedef {{id: string, msg?: string}} Result
 * @typedef {'resend' | 'cancel'} Action
 * @typedef {{start_time: string, duration_milliseconds: number, http_status?: number, error?: string,
 *   retry_after_seconds?: number}} Attempt
 * @typedef {{id: string, type: Type, state: State, run: number, attempts: number, max_attempts: number, history: Attempt[],
 *   reason?: string, message?: string, next_attempt_time?: string, completion_time?: string, webhook_id?: string,
 *   destination?: string, reply?: string, hash?: string, managed_by_git?: boolean}} Status
 * @typedef {{execution_time?: string, delay_seconds?: number, time_zone?: string, url?: string, method?: string,
 *   headers?: Record<string, string>, labels?: Record<string, string>, body?: string, secret?: string}} Fields
 * @typedef {Partial<Record<Type, Fields>>} Wrapped
 * @typedef {Wrapped & {schedule?: string, time_zone?: string, labels?: Record<string, string>, suspend?: boolean}} ScheduleFields
 * @typedef {{id: string, schedule: string, time_zone: string, webhook?: {url?: string}, suspend: boolean, next_times: string[],
 *   message?: string, managed_by_git?: boolean, recent: {id: string, state: State, execution_time: string}[]}} Schedule
 */

/** An answer that is no success. */
export class Refusal extends Error {
  /**
   * @param {number} status
   * @param {string} message
   */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

export const token = {
  get: () => sessionStorage.getItem('token') ?? '',
  /** @param {string} value */
  set: (value) => sessionStorage.setItem('token', value),
};

/**
 * @param {string} method
 * @param {string} path
 * @param {Wrapped | Fields | ScheduleFields} [body]
 * @param {AbortSignal} [signal]
 */
async function call(method, path, body, signal = AbortSignal.timeout(15_000)) {
  const headers = new Headers(token.get() ? { Authorization: `Bearer ${token.get()}` } : {});
  const reply = await fetch(path, { method, headers, body: JSON.stringify(body), signal }).catch(() => {
    throw new Error('Tasker does not answer. Is it still running?');
  });
  if (!reply.ok) {
    /** @type {{msg: string}} */
    const { msg } = await reply.json().catch(() => ({ msg: `the server answered ${reply.status}` }));
    throw new Refusal(reply.status, msg);
  }
  return reply;
}

/** @param {string} id */
const task = (id) => `tasks/${encodeURIComponent(id)}`;

/** @type {() => Promise<{auth: boolean}>} */
export const settings = async () => (await call('GET', 'web/settings.json')).json();

/** @type {(filter: URLSearchParams, more: Record<string, string>) => Promise<Overview>} */
export const overview = async (filter, more) => (await call('GET', `overview?${new URLSearchParams([...filter, ...Object.entries(more)])}`)).json();

/**
 * Only /overview can ask for the Tasks that have no Destination.
 * @param {URLSearchParams} filter
 */
export const restFilter = (filter) => new URLSearchParams([...filter].filter(([name]) => name !== 'no_destination'));

/**
 * Fails for a misspelt, blank or repeated filter, which /overview may overlook.
 * @type {(filter: URLSearchParams) => Promise<unknown>}
 */
export const checkFilter = async (filter) => (await call('GET', `tasks?${restFilter(filter)}&limit=1`)).json();

/**
 * The state of every Task that matches, by id.
 * @param {URLSearchParams} filter
 * @returns {Promise<Map<string, string>>}
 */
export async function matching(filter) {
  const { ids = {} } = await overview(filter, { ids: 'true' });
  return new Map(Object.entries(ids).flatMap(([state, some]) => some.map((id) => /** @type {const} */ ([id, state]))));
}

/**
 * What a bulk request would do.
 * @param {Action} action
 * @param {URLSearchParams} filter
 * @param {AbortSignal} signal
 * @returns {Promise<Result[]>}
 */
export async function dryRun(action, filter, signal) {
  const [method, path] = action === 'resend' ? ['POST', 'tasks/resend'] : ['DELETE', 'tasks'];
  const reply = await call(method, `${path}?dry_run=true&${restFilter(filter)}`, undefined, signal);
  return (await reply.text()).split('\n').filter(Boolean).map((line) => JSON.parse(line));
}

/** @type {(id: string) => Promise<Status>} */
export const status = async (id) => (await call('GET', `${task(id)}/status`)).json();

/** @type {(id: string) => Promise<Wrapped>} */
export const get = async (id) => (await call('GET', task(id))).json();

/** @type {(request: Wrapped) => Promise<{id: string}>} */
export const create = async (request) => (await call('POST', 'tasks/new', request)).json();

/** @type {(id: string, time: string) => Promise<Response>} */
export const reschedule = (id, time) => call('PATCH', task(id), { execution_time: time });

/** @type {(id: string) => Promise<Response>} */
export const run = (id) => call('POST', `${task(id)}/run`);

/** @type {(id: string) => Promise<Response>} */
export const resend = (id) => call('POST', `${task(id)}/resend`);

/**
 * Deletes a Task only if it is still in the state that was shown, so that a cancel cannot turn into a delete.
 * @type {(id: string, state: string) => Promise<Response>}
 */
export const remove = (id, state) => call('DELETE', `${task(id)}?state=${state}`);

/** @param {string} id */
const schedule = (id) => `schedules/${encodeURIComponent(id)}`;

/** @type {(limit: number, after: string) => Promise<Schedule[]>} */
export const schedules = async (limit, after) => (await call('GET', `schedules?limit=${limit}${after && `&after=${encodeURIComponent(after)}`}`)).json();

/** @type {(request: ScheduleFields) => Promise<Schedule>} */
export const createSchedule = async (request) => (await call('POST', 'schedules', request)).json();

/** @type {(id: string, suspend: boolean) => Promise<Response>} */
export const suspendSchedule = (id, suspend) => call('PATCH', schedule(id), { suspend });

/** @type {(id: string) => Promise<Response>} */
export const runSchedule = (id) => call('POST', `${schedule(id)}/run`);

/** @type {(id: string) => Promise<Response>} */
export const removeSchedule = (id) => call('DELETE', schedule(id));

/** @type {(schedule: string, zone: string) => Promise<{next_times: string[]}>} */
export const preview = async (schedule, zone) => (await call('GET', `schedule-preview?${new URLSearchParams({ schedule, time_zone: zone })}`)).json();
