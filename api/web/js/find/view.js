import { call, checkSize, formOf, request } from "../api.js";
import { button, fileButton, iconButton, relabel } from "../controls.js";
import { fill, h, onFilesDropped } from "../dom.js";
import { icon } from "../icons.js";
import { deck } from "../player/now-playing.js";
import { rememberHum } from "../sing/voice.js";
import { indexingNow, onStatus, status } from "../status.js";
import { Task } from "../task.js";
import { counted } from "../units.js";
import { last, note, noteRecording, recordingInUse } from "./last-search.js";
import { listen } from "./listening.js";
import { matchList } from "./matches.js";
import { humTrace } from "./trace.js";

const MOST_MATCHES = 6;
const INVITATION = "Press, then hum or sing any part of a song.";

/**
 * @param {File | null} audio @param {string} text @param {AbortSignal} signal
 * @returns {Promise<{matches: Match[], warnings: string[], heard: string | null, can_hear_words: boolean}>}
 */
const search = (audio, text, signal, { words = /** @type {boolean | null} */ (false) } = {}) =>
  call("POST", "/search", { form: formOf({ audio, text, words, top: MOST_MATCHES, trace: true }), signal });

/** @param {HTMLElement} main @param {AbortSignal} signal */
export function showFind(main, signal) {
  const task = new Task(signal);
  const trace = humTrace();
  const prompt = h("p", { class: "prompt", "aria-live": "polite" }, INVITATION);
  const humButton = iconButton("Start humming", "microphone", hum, "hum");
  const words = h("input", {
    type: "search",
    maxLength: 200,
    value: last.text,
    placeholder: "Or type lyrics or a title",
    "aria-label": "Words to search for",
  });
  const [parts, library, results] = [
    h("div", { class: "row centred parts", role: "group", "aria-label": "Searching for" }),
    h("p", { class: "hint songs-known" }),
    h("section", { class: "results", "aria-label": "Matches" }),
  ];
  const heard = h("p", { class: "hint heard-words", dir: "auto", "aria-live": "polite" });
  /** @type {AbortController | null} */
  let listening = null;

  let listed = new AbortController();

  /** @param {Match[] | null} matches */
  function show(matches, { early = false } = {}) {
    listed.abort();
    listed = new AbortController();
    view.classList.toggle("has-results", Boolean(matches));
    fill(results, ...(matches ? matchList(matches, { task, signal: listed.signal, early }) : []));
    showParts();
  }

  /** What is being searched for, each part removable. */
  function showParts() {
    const { recording, usesRecording, text } = last;
    /** @param {string} caption @param {string} label @param {"close" | "plus"} symbol @param {() => unknown} act */
    const chip = (caption, label, symbol, act) =>
      Object.assign(button(caption, act, { symbol, look: `chip ${symbol}`, title: label }), { ariaLabel: label });
    const dropRecording = () => {
      noteRecording(null);
      return find();
    };
    const dropWords = () => find({ text: (words.value = ""), usesRecording: Boolean(recording) });
    parts.hidden = !recording && !text;
    fill(
      parts,
      h("span", { class: "hint" }, "Searching for"),
      recording && usesRecording && chip(recording.name, `Search without ${recording.name}`, "close", dropRecording),
      text && chip(`“${text}”`, `Search without the words “${text}”`, "close", dropWords),
      recording &&
        !usesRecording &&
        chip(recording.name, `Search with ${recording.name} too`, "plus", () => find({ usesRecording: true })),
    );
  }

  /** @param {Partial<typeof last>} [changes] */
  async function find(changes) {
    note({ ...changes, matches: null, songs: status.songs });
    task.clear();
    if (!last.usesRecording && !last.text) return show(null);
    showParts();
    if (!status.songs)
      return task.tell(
        indexingNow().length
          ? "Your search will run as soon as the first song is indexed."
          : "There is nothing to search yet. Add songs in the Library first.",
      );
    await task.run("Searching…", async ({ signal }) => {
      try {
        const audio = await recordingInUse();
        checkSize(audio ? [audio] : [], status.limits.recording_bytes);
        // Words that are spoken have no melody, and may still be found.
        const found = await search(audio, last.text, signal).catch((error) => {
          if (!audio || error.status !== 422) throw error;
          return search(audio, last.text, signal, { words: null });
        });
        task.tell(...found.warnings);
        keep(found.matches);
        if (audio && found.can_hear_words && !found.heard) void refine(audio, signal);
      } catch (error) {
        if (signal.aborted) throw error;
        if (last.usesRecording) noteRecording(null);
        show(null);
        throw error;
      }
    });
  }

  /** @param {Match[]} matches */
  function keep(matches) {
    note({ matches });
    if (matches.length) rememberHum(matches[0]);
    show(matches);
  }

  /** The melody's answer is on show already, and stays if no words are heard. @param {File} audio @param {AbortSignal} signal */
  async function refine(audio, signal) {
    signal.addEventListener("abort", () => fill(heard));
    fill(heard, "Listening for words…");
    const found = await search(audio, last.text, signal, { words: true }).catch(() => null);
    if (signal.aborted) return;
    fill(heard, found?.heard && `Heard: “${found.heard}”`);
    if (found?.heard && JSON.stringify(found.matches) !== JSON.stringify(last.matches)) keep(found.matches);
  }

  /** A new recording starts a new search, which words left from the last one should not steer. */
  function dropOldWords() {
    if (words.value.trim() === last.text) words.value = "";
    note({ text: "" });
  }

  /** @param {File} audio */
  function findRecording(audio) {
    dropOldWords();
    noteRecording(audio);
    return find({ text: words.value.trim() });
  }

  async function hum() {
    if (listening) return listening.abort();
    const stop = (listening = new AbortController());
    task.clear();
    deck?.pause();
    dropOldWords();
    noteRecording(null);
    note({ matches: null });
    show(null);
    trace.clear();
    setListening(true, "Waiting for the microphone…");
    /** @param {File} soFar */
    const guess = async (soFar) => {
      const found = status.songs ? await search(soFar, words.value, stop.signal).catch(() => null) : null;
      if (found && !stop.signal.aborted) show(found.matches, { early: true });
    };
    const onOpen = () => setListening(true, "Listening. Keep going for ten seconds or so; it stops when you do.");
    const recording = await listen(stop, { onOpen, onPitch: trace.add, guess }).catch((error) => task.fail(error));
    stop.abort();
    listening = null;
    setListening(false, INVITATION);
    if (recording && !signal.aborted) await findRecording(recording);
  }

  /** @param {boolean} isOn @param {string} message */
  function setListening(isOn, message) {
    relabel(humButton, isOn ? "Stop and search" : "Start humming", isOn ? "stop" : "microphone");
    view.classList.toggle("listening", isOn);
    prompt.textContent = message;
  }

  async function tryExample() {
    const hummed = await task.run("Fetching the example…", async ({ signal }) =>
      (await request("GET", "/example-hum", { signal })).blob(),
    );
    if (hummed) await findRecording(new File([hummed], "Example hum"));
  }

  function followLibrary() {
    const isIndexing = indexingNow().length > 0;
    view.classList.toggle("indexing", isIndexing);
    if (isIndexing) fill(library, `Still indexing: ${counted(status.songs, "song")} can be found so far.`);
    else if (status.search_preparation !== null)
      fill(library, `Preparing your library for search: ${Math.round(100 * status.search_preparation)}%`);
    else if (status.songs) fill(library, `Your library has ${counted(status.songs, "song")}.`);
    else if (!library.querySelector("a"))
      fill(library, "Your library is empty. ", h("a", { href: "/library" }, "Add some songs"), " first.");
    // A search that was made too early is made again: at the first song, and when all are in.
    const isStale = status.songs > last.songs && (!last.songs || !isIndexing);
    if ((last.usesRecording || last.text) && isStale && !listening) void find();
  }

  /** @param {SubmitEvent} event */
  const onsubmit = (event) => {
    event.preventDefault();
    const text = words.value.trim();
    if (!text && !last.recording) return words.focus();
    // New words may be about another song, so an earlier recording waits until it is asked for.
    void find({ text, usesRecording: text ? last.usesRecording && text === last.text : true });
  };
  const view = h(
    "div",
    { class: "find" },
    h("h1", {}, "Hum it. Find it."),
    h("div", { class: "stage" }, trace.element, humButton),
    prompt,
    h(
      "form",
      { class: "searchbox", role: "search", onsubmit },
      icon("search"),
      words,
      h("button", { class: "button small" }, "Search"),
    ),
    h(
      "div",
      { class: "row centred" },
      status.has_example_hum && button("Try the example hum", tryExample, { symbol: "note", look: "tinted example" }),
      fileButton("Choose or drop a recording", ([file]) => findRecording(file), { look: "quiet" }),
    ),
    parts,
    library,
    task.element,
    heard,
    results,
  );
  fill(main, view);
  show(last.matches);
  onStatus(followLibrary, signal);
  onFilesDropped(({ files }) => findRecording(files[0]), signal);
  signal.addEventListener("abort", () => {
    listening?.abort();
    listed.abort();
  });
}
