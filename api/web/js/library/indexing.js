import { call } from "../api.js";
import { button } from "../controls.js";
import { fill, h } from "../dom.js";
import { indexingNow, onStatus, refreshStatus, status } from "../status.js";
import { counted, timeLeft } from "../units.js";
import { failureItem } from "./failures.js";

/** @typedef {import("../task.js").Task} Task */

const FAILURES_SHOWN = 5;

/** Indexing as it goes, and then how it went. @param {Task} task @param {AbortSignal} signal */
export function indexingPanel(task, signal) {
  const [text, bar, outcome] = [
    h("span"),
    h("progress", { max: 1, "aria-label": "Indexing" }),
    h("div", { class: "contents" }),
  ];
  const cancelAll = () => Promise.all(indexingNow().map((job) => call("DELETE", `/jobs/${job.job_id}`)));
  const stop = button("Stop indexing", () => task.run("Stopping…", () => cancelAll().then(refreshStatus)), {
    look: "quiet small",
  });
  const waiting = h("div", { class: "waiting card" }, text, stop, bar);
  let told = "";
  onStatus(() => {
    const job = indexingNow().findLast(({ state }) => state === "running") ?? indexingNow()[0];
    waiting.hidden = !job;
    if (job?.fraction) bar.value = job.fraction;
    else bar.removeAttribute("value");
    text.textContent = job?.detail ? `Indexing · ${job.detail}${timeLeft(job.seconds_left)}` : "Looking for music…";
    const ended = status.indexing.find((one) => !indexingNow().includes(one));
    if (ended && ended.job_id !== told) fill(outcome, outcomeOf(ended));
    told = ended?.job_id ?? "";
  }, signal);
  return h("div", { class: "contents" }, waiting, outcome);
}

/** @param {Job} job */
function outcomeOf({ state, message, result }) {
  if (state === "failed") return h("p", { class: "notice bad" }, `Indexing failed: ${message}`);
  /** @type {Failure[]} */
  const failed = result?.failed ?? [];
  const counts = ["added", "updated", "moved", "unchanged", "missing"].flatMap((name) =>
    result?.[name] ? `${result[name].toLocaleString("en")} ${name}` : [],
  );
  const summary =
    [
      ...counts,
      ...(result?.skipped ? [`${counted(result.skipped, "removed song")} left out`] : []),
      ...(failed.length ? [`${failed.length} failed`] : []),
    ].join(", ") || "no music was found";
  const text =
    state === "cancelled"
      ? "Indexing was stopped. Look for new files again to go on from there."
      : `Indexing finished: ${summary}.`;
  return h(
    "div",
    { class: "notice", role: "status" },
    text,
    failed.length > 0 && h("ul", { class: "reasons" }, ...failed.slice(0, FAILURES_SHOWN).map(failureItem)),
  );
}
