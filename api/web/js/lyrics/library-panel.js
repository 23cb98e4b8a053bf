import { call } from "../api.js";
import { button } from "../controls.js";
import { fill, h } from "../dom.js";
import { failureItem } from "../library/failures.js";
import { isUnfinished, onStatus, refreshStatus, status } from "../status.js";
import { counted, timeLeft } from "../units.js";
import { startTranscription } from "./asking.js";

const FAILURES_SHOWN = 5;

/** Transcribing the whole library: its button, its progress, and how it went. @param {import("../task.js").Task} task @param {AbortSignal} signal */
export function transcribingPanel(task, signal) {
  const underWay = () => status.transcribing.filter(isUnfinished);
  const start = button("Transcribe", () => task.run("Starting…", () => startTranscription({}).then(refreshStatus)), {
    title: "Hear the words of every song that has no lyrics, so that it can be found by them",
  });
  const cancelAll = () => Promise.all(underWay().map((job) => call("DELETE", `/jobs/${job.job_id}`)));
  const stop = button("Stop transcribing", () => task.run("Stopping…", () => cancelAll().then(refreshStatus)), {
    look: "quiet small",
  });
  const [text, bar] = [h("span"), h("progress", { max: 1, "aria-label": "Transcribing" })];
  const [waiting, outcome] = [h("div", { class: "waiting card" }, text, stop, bar), h("div", { class: "contents" })];
  let told = "";
  onStatus(() => {
    const [job] = underWay();
    start.disabled = Boolean(job) || !status.songs;
    waiting.hidden = !job;
    if (job?.fraction) bar.value = job.fraction;
    else bar.removeAttribute("value");
    text.textContent = job?.detail
      ? `Transcribing · ${job.detail}${timeLeft(job.seconds_left)}`
      : "Waiting to transcribe…";
    const ended = job ? undefined : status.transcribing[0];
    if ((ended?.job_id ?? "") !== told) fill(outcome, ended && outcomeOf(ended));
    told = ended?.job_id ?? "";
  }, signal);
  return { start, element: h("div", { class: "contents" }, waiting, outcome) };
}

/** @param {Job} job */
function outcomeOf({ state, message, result }) {
  if (state === "failed") return h("p", { class: "notice bad" }, `Transcribing failed: ${message}`);
  if (state === "cancelled")
    return h("p", { class: "notice" }, "Transcribing was stopped. It goes on from there next time.");
  /** @type {Failure[]} */
  const failed = result.failed;
  const counts = [
    result.transcribed && `the words of ${counted(result.transcribed, "song")} were heard`,
    result.instrumental && `${counted(result.instrumental, "song")} had none`,
    failed.length && `${failed.length} failed`,
  ];
  return h(
    "div",
    { class: "notice", role: "status" },
    `Transcribing finished: ${counts.filter(Boolean).join(", ") || "every song has lyrics or has been heard"}.`,
    failed.length > 0 && h("ul", { class: "reasons" }, ...failed.slice(0, FAILURES_SHOWN).map(failureItem)),
  );
}
