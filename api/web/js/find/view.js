import { request } from "../api.js";
import { button, fileButton } from "../controls.js";
import { fill, h, onFilesDropped } from "../dom.js";
import { icon } from "../icons.js";
import { onStatus, status } from "../status.js";
import { hummingStage } from "./humming.js";
import { libraryState } from "./library-state.js";
import { matchSection } from "./matches.js";
import { searchParts } from "./parts.js";
import { recentSearches } from "./recent.js";
import { Search } from "./search.js";

/** @param {HTMLElement} main @param {AbortSignal} signal */
export function showFind(main, signal) {
  const search = new Search(signal);
  const words = h("input", {
    type: "search",
    maxLength: 200,
    placeholder: "Or type lyrics or a title",
    "aria-label": "Words to search for",
  });
  /** A new recording starts a new search, which words left from the last one should not steer. */
  const newWords = () => (words.value.trim() === search.text ? "" : words.value.trim());
  const findFile = (/** @type {File} */ file) => search.runFile(file, newWords());
  const humming = hummingStage(search, newWords, signal);
  const heard = h("p", { class: "hint heard-words", dir: "auto", "aria-live": "polite" });

  async function tryExample() {
    const hummed = await search.task.run("Fetching the example…", async ({ signal }) =>
      (await request("GET", "/example-hum", { signal })).blob(),
    );
    if (hummed) await findFile(new File([hummed], "Example hum", { lastModified: 0 }));
  }

  /** @param {SubmitEvent} event */
  const onsubmit = (event) => {
    event.preventDefault();
    const text = words.value.trim();
    if (!text && !search.recording) return words.focus();
    void search.runText(text);
  };
  const view = h(
    "div",
    { class: "find" },
    h("h1", {}, "Hum it. Find it."),
    ...humming.elements,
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
      fileButton("Choose or drop a recording", ([file]) => findFile(file), { look: "quiet" }),
    ),
    searchParts(search),
    libraryState(signal),
    search.task.element,
    heard,
    matchSection(search, humming.humAnother, signal),
    recentSearches(search, signal),
  );

  let shownText = "";
  search.addEventListener("change", () => {
    view.classList.toggle("has-results", Boolean(search.found.matches));
    if (shownText !== search.text) words.value = shownText = search.text;
    if (heard.textContent !== search.heard) heard.textContent = search.heard;
  });
  fill(main, view);
  search.show();
  search.resume({ isReturning: true });
  onStatus(() => humming.isListening() || search.resume(), signal);
  onFilesDropped(({ files }) => findFile(files[0]), signal);
}
