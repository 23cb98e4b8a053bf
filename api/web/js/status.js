/** What the server is doing, kept fresh for every view. */

import { call } from "./api.js";

const POLL_MS = { busy: 700, idle: 10_000 };
const changes = new EventTarget();
let timer = 0;

/** Set before any view is shown. @type {Status} */
export let status;
export let isReachable = true;

/** @param {Job} job */
export const isUnfinished = ({ state }) => state === "running" || state === "queued";
export const indexingNow = () => status.indexing.filter(isUnfinished);

export async function refreshStatus() {
  try {
    status = await call("GET", "/status");
    isReachable = true;
  } catch (error) {
    if (!status) throw error;
    isReachable = false;
  }
  clearTimeout(timer);
  const isBusy = [...status.indexing, ...status.transcribing].some(isUnfinished) || status.search_preparation !== null;
  timer = setTimeout(refreshStatus, isBusy ? POLL_MS.busy : POLL_MS.idle);
  changes.dispatchEvent(new Event("change"));
}

/** Calls `follow` now and at every refresh. @param {() => void} follow @param {AbortSignal} [signal] */
export function onStatus(follow, signal) {
  changes.addEventListener("change", follow, { signal });
  follow();
}
