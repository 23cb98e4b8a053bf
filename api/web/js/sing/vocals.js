import { call, checkSize, finished, formOf, upload } from "../api.js";
import { button, fileButton, hint, row, section } from "../controls.js";
import { fill, h } from "../dom.js";
import { status } from "../status.js";
import { Task } from "../task.js";
import { megabytes } from "../units.js";

/** @typedef {import("../task.js").Running} Running */

/** From the least `quality_db` of each. @type {[number, string, string][]} */
const GRADES = [
  [12, "Very clean", "the voice and the band are well apart."],
  [8, "Good", "only faint traces of the voice stay in the backing."],
  [4, "Fair", "enough to practise with, though edits leave a trace."],
  [-Infinity, "Rough", "the voice and the band bleed into each other."],
];
const SEPARATING = "Separating the vocals… This can take as long as the song.";

/**
 * How clean the song's vocal stem is, and the ways to a better one.
 *
 * @param {import("../player/deck.js").Deck} deck @param {AbortSignal} lifetime
 */
export function vocalsSection(deck, lifetime) {
  // The work goes on when another song is opened.
  const task = new Task();
  const body = h("div", { class: "stack" });
  const path = `${deck.path}/vocal-stem`;
  /** @type {VocalStem | null} */
  let stem = null;

  /** Also takes up a change that another tab made, or that began before a reload. The deck may know of it already. */
  async function refresh(isKnown = false) {
    const before = isKnown ? null : stem;
    stem = /** @type {VocalStem} */ (await call("GET", path, { signal: lifetime }));
    show(stem);
    if (before && JSON.stringify(before.file) !== JSON.stringify(stem.file)) deck.hearAgain();
    const { job } = stem;
    if (job) await change(job.kind === "clean_vocals" ? SEPARATING : "Changing the stem…", async () => job);
  }

  /** @param {string} label @param {(running: Running) => Promise<Job>} start */
  async function change(label, start) {
    if (task.isRunning) return;
    controls.disabled = true;
    const done = await task.run(label, async (running) => finished(await start(running), running), {
      cancellable: true,
    });
    controls.disabled = false;
    if (done) catchUp();
  }

  const catchUp = () => void refresh().catch(() => {});
  const clean = () =>
    stem?.install ? task.fail(stem.install) : change(SEPARATING, () => call("POST", path, { json: {} }));
  const drop = () => change("Going back to humseek’s own…", () => call("DELETE", path));

  /** @param {File[]} files */
  function take([audio, ...others]) {
    if (others.length) return task.fail("Drop one file: this song’s vocals, or its instrumental.");
    if (task.isRunning) return task.tell("This song’s stem is being changed. Wait for that, or cancel it.");
    void change(`Checking ${audio.name} against the song…`, ({ signal, progress }) => {
      checkSize([audio], status.limits.songs_bytes);
      return upload(path, formOf({ audio }), signal, progress, "PUT");
    });
  }

  /** @param {VocalStem} stem */
  function show({ file, quality_db: db }) {
    const [, grade, meaning] = (db !== null && !file?.missing && GRADES.find(([least]) => db >= least)) || [];
    const isOurs = !file || file.missing;
    fill(
      body,
      grade && h("p", { title: `An estimated SDR of ${db} dB` }, h("b", {}, grade), `: ${meaning}`),
      hint(origin(file)),
      row(
        isOurs && button("Cleaner vocals", clean, { look: "primary" }),
        fileButton("Use a stem", take),
        file && button("Drop this stem", drop, { look: "quiet" }),
      ),
    );
  }

  const controls = h("fieldset", { class: "contents" }, body);
  document.addEventListener("visibilitychange", () => document.hidden || catchUp(), { signal: lifetime });
  deck.addEventListener("stem", () => void refresh(true).catch(() => {}));
  // A song that is opened before its turn is analysed next, and only then has a grade or a supplied stem.
  let wasAnalysed = deck.song.analysed;
  deck.addEventListener("change", () => {
    if (wasAnalysed !== deck.song.analysed) catchUp();
    wasAnalysed = deck.song.analysed;
  });
  catchUp();
  return { element: section("Vocals", controls, task.element), take };
}

/** @param {StemFile | null} file */
function origin(file) {
  if (!file) return "Separated by humseek. If you have this song’s vocals or instrumental, drop the file here.";
  const name = file.path.replace(/.*[/\\]/, "");
  if (file.missing) return `Separated by humseek, since ${file.is_kept ? "its stem" : name} is missing or has changed.`;
  if (!file.is_kept) return `From ${name}.`;
  const from = file.method === "supplied" ? "From your own stem" : "Separated by Demucs";
  return `${from}, which takes ${megabytes(file.size_bytes)} in the library.`;
}
