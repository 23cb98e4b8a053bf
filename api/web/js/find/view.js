import { call, checkSize, formOf, request } from "../api.js";
import { button, fileButton, iconButton, relabel } from "../controls.js";
import { fill, h, onFilesDropped } from "../dom.js";
import { icon } from "../icons.js";
import { Previews } from "../sound/preview.js";
import { indexingNow, onStatus, status } from "../status.js";
import { Task } from "../task.js";
import { counted } from "../units.js";
import { listen } from "./listening.js";
import { matchList } from "./matches.js";
import { humTrace } from "./trace.js";

const MOST_MATCHES = 6;
const INVITATION = "Press, then hum or sing any part of a song.";

/** The last search, which is still there on the way back from a passage. */
const last = {
  audio: /** @type {File | null} */ (null),
  text: "",
  matches: /** @type {Match[] | null} */ (null),
  songs: 0,
};

/** @param {File | null} audio @param {string} text @param {AbortSignal} signal @returns {Promise<{matches: Match[], warnings: string[]}>} */
const search = (audio, text, signal) =>
  call("POST", "/search", { form: formOf({ audio, text, top: MOST_MATCHES, trace: true }), signal });

/** @param {HTMLElement} main @param {AbortSignal} signal */
export function showFind(main, signal) {
  const task = new Task(signal);
  const previews = new Previews(task, signal);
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
  const [withHum, library, results] = [
    h("span", { class: "contents" }),
    h("p", { class: "hint songs-known" }),
    h("section", { class: "results", "aria-label": "Matches" }),
  ];
  /** @type {AbortController | null} */
  let listening = null;

  /** @param {Match[] | null} matches */
  function show(matches, { early = false } = {}) {
    previews.stop();
    view.classList.toggle("has-results", Boolean(matches));
    fill(results, ...(matches ? matchList(matches, previews, early) : []));
    const forget = () => (words.value.trim() ? find(null) : show((last.matches = last.audio = null)));
    fill(
      withHum,
      last.audio &&
        button(last.audio.name, forget, { symbol: "close", look: "chip", title: "Search without this recording" }),
    );
  }

  /** @param {File | null} audio */
  async function find(audio) {
    const text = words.value.trim();
    if (!audio && !text) return words.focus();
    Object.assign(last, { audio, text, matches: null, songs: status.songs });
    if (!status.songs)
      return task.tell(
        indexingNow().length
          ? "Your search will run as soon as the first song is indexed."
          : "There is nothing to search yet. Add songs in the Library first.",
      );
    await task.run("Searching…", async ({ signal }) => {
      try {
        checkSize(audio ? [audio] : [], status.limits.recording_bytes);
        const { matches, warnings } = await search(audio, text, signal);
        task.tell(...warnings);
        show((last.matches = matches));
      } catch (error) {
        if (!signal.aborted) show((last.audio = null));
        throw error;
      }
    });
  }

  /** A new recording starts a new search, which words left from the last one should not steer. */
  function dropOldWords() {
    if (words.value.trim() === last.text) words.value = "";
    last.text = "";
  }

  /** @param {File} audio */
  function findRecording(audio) {
    dropOldWords();
    return find(audio);
  }

  async function hum() {
    if (listening) return listening.abort();
    const stop = (listening = new AbortController());
    task.clear();
    show((last.matches = last.audio = null));
    dropOldWords();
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
    if (recording && !signal.aborted) await find(recording);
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
    else if (status.songs) fill(library, `Your library has ${counted(status.songs, "song")}.`);
    else if (!library.querySelector("a"))
      fill(library, "Your library is empty. ", h("a", { href: "/library" }, "Add some songs"), " first.");
    // A search that was made too early is made again: at the first song, and when all are in.
    const isStale = status.songs > last.songs && (!last.songs || !isIndexing);
    if ((last.audio || last.text) && isStale && !listening) void find(last.audio);
  }

  /** @param {SubmitEvent} event */
  const onsubmit = (event) => {
    event.preventDefault();
    void find(last.audio);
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
      withHum,
    ),
    library,
    task.element,
    results,
  );
  fill(main, view);
  show(last.matches);
  onStatus(followLibrary, signal);
  onFilesDropped(([file]) => findRecording(file), signal);
  signal.addEventListener("abort", () => listening?.abort());
}
