/** The HTTP API. A failure is an Error whose message can be shown as it is. */

const UNREACHABLE = "humseek is not answering. Start it again with “humseek serve”, then try once more.";
const POLL_MS = { first: 60, longest: 500 };

/** Headers with which aborting a request stops the server's work too. Never for one that saves something. */
export const STOPPABLE = { Prefer: "stop-if-abandoned" };

/**
 * @typedef {object} Options
 * @property {Record<string, any>} [query]
 * @property {unknown} [json]
 * @property {FormData} [form]
 * @property {Record<string, string>} [headers]
 * @property {AbortSignal} [signal]
 */

/** @param {string} path @param {Record<string, any>} [query] */
export const apiUrl = (path, query) => `api${path}${query ? `?${new URLSearchParams(query)}` : ""}`;

/** @param {string} method @param {string} path @param {Options} [options] */
export async function request(method, path, { query, json, form, headers, signal } = {}) {
  const response = await fetch(apiUrl(path, query), {
    method,
    signal,
    body: json === undefined ? form : JSON.stringify(json),
    headers: json === undefined ? headers : { ...headers, "Content-Type": "application/json" },
  }).catch((error) => {
    throw signal?.aborted ? error : new Error(UNREACHABLE);
  });
  if (!response.ok) throw refusal(await response.json().catch(() => null), response.status);
  return response;
}

/** The answer's JSON. @param {string} method @param {string} path @param {Options} [options] @returns {Promise<any>} */
export async function call(method, path, options) {
  const response = await request(method, path, options);
  return response.status === 204 ? null : response.json();
}

/** @param {Record<string, string | number | boolean | Blob | (string | number | Blob)[] | null>} fields */
export function formOf(fields) {
  const form = new FormData();
  for (const [name, value] of Object.entries(fields)) {
    for (const one of value === null ? [] : [value].flat()) form.append(name, one instanceof Blob ? one : String(one));
  }
  return form;
}

/** Refuses here what the server would refuse only after the wait. @param {Blob[]} files @param {number} mostBytes */
export function checkSize(files, mostBytes) {
  if (files.reduce((bytes, file) => bytes + file.size, 0) > mostBytes) {
    throw new Error(
      `That is over the limit of ${(mostBytes / 1e6).toLocaleString("en")} MB; choose something smaller.`,
    );
  }
}

/**
 * A request that tells how much of it has been sent, which `fetch` cannot.
 *
 * @param {string} path @param {FormData} form @param {AbortSignal} signal @param {(fraction: number) => void} onSent
 * @returns {Promise<any>}
 */
export function upload(path, form, signal, onSent, method = "POST") {
  return new Promise((resolve, reject) => {
    const sending = Object.assign(new XMLHttpRequest(), { responseType: "json" });
    sending.open(method, apiUrl(path));
    sending.upload.onprogress = (event) => onSent(event.loaded / event.total);
    sending.onload = () =>
      sending.status < 300 ? resolve(sending.response) : reject(refusal(sending.response, sending.status));
    sending.onerror = () =>
      reject(new Error(`That could not be sent. If it is a folder, choose the files in it. Otherwise: ${UNREACHABLE}`));
    sending.onabort = () => reject(signal.reason);
    signal.addEventListener("abort", () => sending.abort());
    sending.send(form);
  });
}

/** The job when it is done. Aborting cancels it. @param {Job} job @param {import("./task.js").Running} running */
export async function finished(job, { signal, progress }) {
  for (let wait = POLL_MS.first; job.state !== "done"; wait = Math.min(1.3 * wait, POLL_MS.longest)) {
    if (job.state === "failed" || job.state === "cancelled") throw new Error(job.message ?? "That was cancelled.");
    progress(job.fraction);
    await new Promise((resolve) => setTimeout(resolve, wait));
    job = await call("GET", `/jobs/${job.job_id}`);
    if (signal.aborted) await call("DELETE", `/jobs/${job.job_id}`);
    signal.throwIfAborted();
  }
  return job;
}

/** @param {{message?: string} | null} answer @param {number} status */
function refusal(answer, status) {
  const message = answer?.message ?? `The server answered ${status}; try again, or look at its terminal.`;
  return Object.assign(new Error(message), { status });
}
