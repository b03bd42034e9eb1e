// @ts-check
// The REST API, as /openapi.json describes it.

/**
 * @typedef {'todo' | 'in_progress' | 'done' | 'failed'} State
 * @typedef {'webhook' | 'hash'} Type
 * @typedef {{id: string, type: Type, state: State, due: number, url?: string, attempts: number, reason?: string,
 *   message?: string, destination?: string}} Summary
 * @typedef {{now: number, namespace: string, counts: Record<State, number>, timeline: number[], matches: number, tasks: Summary[]}} Overview
 * @typedef {{start_time: string, duration_milliseconds: number, http_status?: number, error?: string}} Attempt
 * @typedef {{id: string, type: Type, state: State, run: number, attempts: number, max_attempts: number, history: Attempt[],
 *   reason?: string, message?: string, next_attempt_time?: string, completion_time?: string, webhook_id?: string,
 *   destination?: string, reply?: string, hash?: string, managed_by_git?: boolean}} Status
 * @typedef {{execution_time?: string, delay_seconds?: number, url?: string, body?: string, secret?: string}} Fields
 * @typedef {Partial<Record<Type, Fields>>} Wrapped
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
 * @param {Wrapped | Fields} [body]
 */
async function call(method, path, body) {
  const headers = new Headers(token.get() ? { Authorization: `Bearer ${token.get()}` } : {});
  const reply = await fetch(path, { method, headers, body: JSON.stringify(body), signal: AbortSignal.timeout(15_000) }).catch(() => {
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

/** @type {(query: Record<string, string>) => Promise<Overview>} */
export const overview = async (query) => (await call('GET', `overview?${new URLSearchParams(query)}`)).json();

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
export const remove = (id) => call('DELETE', task(id));
