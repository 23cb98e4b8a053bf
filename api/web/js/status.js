/** What the server is doing, kept fresh for every view. */

import { call } from "./api.js";

const POLL_MS = { indexing: 700, idle: 10_000 };
const changes = new EventTarget();
let timer = 0;

/** Set before any view is shown. @type {Status} */
export let status;
export let isReachable = true;

export const indexingNow = () => status.indexing.filter((job) => job.state === "running" || job.state === "queued");

export async function refreshStatus() {
  try {
    status = await call("GET", "/status");
    isReachable = true;
  } catch (error) {
    if (!status) throw error;
    isReachable = false;
  }
  clearTimeout(timer);
  timer = setTimeout(refreshStatus, indexingNow().length ? POLL_MS.indexing : POLL_MS.idle);
  changes.dispatchEvent(new Event("change"));
}

/** Calls `follow` now and at every refresh. @param {() => void} follow @param {AbortSignal} [signal] */
export function onStatus(follow, signal) {
  changes.addEventListener("change", follow, { signal });
  follow();
}
