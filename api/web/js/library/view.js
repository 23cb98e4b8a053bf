import { call } from "../api.js";
import { fileButton, iconButton } from "../controls.js";
import { fill, h, onFilesDropped } from "../dom.js";
import { icon } from "../icons.js";
import { Previews } from "../sound/preview.js";
import { indexingNow, onStatus, refreshStatus, status } from "../status.js";
import { Task } from "../task.js";
import { counted } from "../units.js";
import { failureList } from "./failures.js";
import { addSongs, indexingPanel } from "./indexing.js";
import { pager } from "./pager.js";
import { songTable } from "./songs.js";

const PER_PAGE = 50;

/** @param {HTMLElement} main @param {AbortSignal} signal */
export function showLibrary(main, signal) {
  const asked = new URLSearchParams(location.search);
  const [loading, acting, adding] = [new Task(signal), new Task(signal), new Task()];
  const previews = new Previews(acting, signal);
  const filter = h("input", {
    type: "search",
    maxLength: 200,
    value: asked.get("q") ?? "",
    placeholder: "Filter by title or artist",
    "aria-label": "Filter songs",
  });
  const [count, list] = [h("span", { class: "hint" }), h("div")];
  const pages = pager("songs", load);
  const failures = failureList(signal);
  let page = Math.max(Math.floor(Number(asked.get("page"))) || 1, 1);
  let seen = "";

  /** @param {number} wanted @returns {Promise<void>} */
  async function load(wanted) {
    const query = { q: filter.value, page: wanted, per_page: PER_PAGE };
    /** @type {(Paged & {songs: Song[]}) | undefined} */
    const found = await loading.run("Loading songs…", ({ signal }) => call("GET", "/songs", { query, signal }));
    if (!found) return;
    if (wanted > Math.max(found.pages, 1)) return load(Math.max(found.pages, 1));
    if (wanted !== page) scrollTo(0, 0);
    page = wanted;
    history.replaceState(
      null,
      "",
      query.q || page > 1 ? `?${new URLSearchParams({ q: query.q, page: String(page) })}` : "/library",
    );
    count.textContent = counted(found.total, "song");
    previews.stop();
    fill(list, found.total ? songTable(found.songs, previews, acting) : nothingHere(filter.value));
    pages.set(found);
  }

  const rescan = () => acting.run("Starting…", () => call("POST", "/index").then(refreshStatus));
  filter.oninput = () => load(1);
  loading.element.classList.add("floating");
  fill(
    main,
    h(
      "div",
      { class: "library" },
      h(
        "header",
        {},
        h("h1", {}, "Library"),
        count,
        h("div", { class: "searchbox" }, icon("search"), filter),
        iconButton("Look for new and changed files", "refresh", rescan, ""),
        fileButton("Add songs", (files) => addSongs(files, adding), { multiple: true, look: "primary" }),
      ),
      adding.element,
      acting.element,
      indexingPanel(acting, signal),
      failures.element,
      loading.element,
      list,
      pages.element,
    ),
  );
  onFilesDropped((files) => addSongs(files, adding), signal);
  onStatus(() => {
    const now = [status.songs, ...status.indexing.map((job) => job.job_id + job.state)].join();
    // Rows that are in use are not pulled from under the user while indexing goes on.
    if (now === seen || (indexingNow().length && list.matches(":focus-within"))) return;
    seen = now;
    void load(page);
    void failures.refresh();
  }, signal);
}

/** @param {string} words */
function nothingHere(words) {
  const [title, advice] = words
    ? [`No title or artist has “${words}”`, "Check the spelling. To look in the lyrics, use Find."]
    : indexingNow().length
      ? ["Your songs are on their way", "Each appears here as soon as it is indexed."]
      : [
          "No songs yet",
          "Drop music files here, or press Add songs. For a whole collection, start humseek with its folder: humseek serve ~/Music",
        ];
  return h("div", { class: "empty" }, icon("note"), h("h2", {}, title), h("p", {}, advice));
}
