import { call } from "../api.js";
import { fileButton, iconButton, menu, segmented } from "../controls.js";
import { fill, h, onFilesDropped } from "../dom.js";
import { icon } from "../icons.js";
import { transcribingPanel } from "../lyrics/library-panel.js";
import { indexingNow, onStatus, refreshStatus, status } from "../status.js";
import { Task } from "../task.js";
import { counted } from "../units.js";
import { addSongs } from "./adding.js";
import { copyList } from "./copies.js";
import { draftList } from "./drafts.js";
import { failureList } from "./failures.js";
import { factFilters, NO_FILTERS } from "./filters.js";
import { dropped, picked } from "./folders.js";
import { groupGrid, UNKNOWN } from "./groups.js";
import { indexingPanel } from "./indexing.js";
import { pager } from "./pager.js";
import { removedList } from "./removed.js";
import { COLUMNS, songTable } from "./songs.js";
import { stemList } from "./stems.js";

const PER_PAGE = 50;
const SHELVES = { song: "Songs", album: "Albums", artist: "Artists" };
const SORTS = {
  title: "Title",
  ...Object.fromEntries(COLUMNS.map(({ sort, heading }) => [sort, heading])),
  added: "Newest first",
};
const NARROWING = ["artist", "album", "album_artist"];

/** Copying goes on while other views are shown. */
const adding = new Task();
addEventListener("beforeunload", (event) => adding.isRunning && event.preventDefault());

/** @param {HTMLElement} main @param {AbortSignal} signal */
export function showLibrary(main, signal) {
  const asked = new URLSearchParams(location.search);
  const [loading, acting] = [new Task(signal), new Task(signal)];
  /** What is listed. The address holds whatever differs from these. */
  const usual = { show: "song", q: "", sort: "artist", descending: false, page: 1, ...NO_FILTERS };
  let place = {
    ...NO_FILTERS,
    ...Object.fromEntries([...asked].filter(([name]) => Object.hasOwn(NO_FILTERS, name))),
    show: oneOf(SHELVES, asked.get("show")) ?? usual.show,
    q: asked.get("q") ?? usual.q,
    sort: oneOf(SORTS, asked.get("sort")) ?? usual.sort,
    descending: asked.get("descending") === "true",
    page: Math.max(Math.floor(Number(asked.get("page"))) || 1, 1),
  };
  /** One artist's or album's songs. An empty name stands for none. */
  const within = Object.fromEntries([...asked].filter(([name]) => NARROWING.includes(name)));

  const filter = h("input", {
    type: "search",
    maxLength: 200,
    value: place.q,
    placeholder: "Filter by title, artist or album",
    "aria-label": "Filter songs",
    oninput: () => load({ q: filter.value, page: 1 }),
  });
  const sorting = menu("Sort by", Object.entries(SORTS), (sort) => load({ sort, descending: false, page: 1 }));
  const filters = factFilters(place, (changes) => load({ ...changes, page: 1 }));
  const [count, list] = [h("span", { class: "hint" }), h("div")];
  const pages = pager("songs", (page) => load({ page }).then(() => scrollTo(0, 0)));
  const lists = [failureList(signal), removedList(acting, signal), stemList(acting, signal)];
  const copies = copyList(signal);
  const transcribing = transcribingPanel(acting, signal);
  let listed = new AbortController();
  signal.addEventListener("abort", () => listed.abort());

  /** @param {Partial<typeof place>} [changes] @returns {Promise<void>} */
  async function load(changes) {
    place = { ...place, ...changes };
    const { show, q, page, sort, descending, ...facts } = place;
    const [order, set] = [{ sort, descending }, Object.entries(facts).filter(([, value]) => value)];
    const narrowing = { ...order, ...within, ...Object.fromEntries(set) };
    const query = { q, page, per_page: PER_PAGE, ...(show === "song" && narrowing) };
    const found = await loading.run("Loading songs…", ({ signal }) => call("GET", `/${show}s`, { query, signal }));
    if (!found) return;
    if (page > Math.max(found.pages, 1)) return load({ page: Math.max(found.pages, 1) });

    const unusual = Object.entries(place).filter(([name, value]) => value !== Reflect.get(usual, name));
    const address = new URLSearchParams([
      ...Object.entries(within),
      ...unusual.map(([name, value]) => [name, String(value)]),
    ]);
    history.replaceState(null, "", address.size ? `library?${address}` : "library");
    count.textContent = counted(found.total, show);
    sorting.element.hidden = filters.hidden = show !== "song";
    sorting.input.value = order.sort;
    listed.abort();
    listed = new AbortController();
    if (!found.total) fill(list, nothingHere(q, show === "song" && set.length > 0));
    else if (show === "album" || show === "artist") fill(list, groupGrid(found.groups, show));
    else
      fill(
        list,
        songTable(found.songs, order, (chosen) => load({ ...chosen, page: 1 }), acting, listed.signal),
      );
    pages.set(found);
  }

  const rescan = () => acting.run("Starting…", () => call("POST", "/index").then(refreshStatus));
  /** @param {Promise<import("./folders.js").Found[]>} finding */
  const add = (finding) =>
    adding.isRunning
      ? acting.tell("Songs are still being copied. Add more when they are done.")
      : addSongs(finding, adding);
  const addPicked = (/** @type {File[]} */ files) => add(Promise.resolve(picked(files)));
  const title =
    "album" in within ? within.album || UNKNOWN.album : "artist" in within ? within.artist || UNKNOWN.artist : null;
  const shelf = "album" in within ? "album" : "artist";
  loading.element.classList.add("floating");
  fill(
    main,
    h(
      "div",
      { class: "library" },
      h(
        "header",
        {},
        h("h1", { dir: "auto" }, title ?? "Library"),
        count,
        iconButton("Look for new and changed files", "refresh", rescan, ""),
        transcribing.start,
        fileButton("Add a folder", addPicked, { folder: true }),
        fileButton("Add songs", addPicked, { multiple: true, look: "primary" }),
      ),
      h(
        "div",
        { class: "shelves" },
        title
          ? h("a", { class: "button", href: `library?show=${shelf}` }, icon("left"), `All ${shelf}s`)
          : segmented("Show", SHELVES, place.show, (show) => load({ show, page: 1 })),
        h("div", { class: "searchbox" }, icon("search"), filter),
        sorting.element,
      ),
      filters,
      adding.element,
      acting.element,
      indexingPanel(acting, signal),
      transcribing.element,
      lists[0].element,
      draftList(signal),
      loading.element,
      list,
      pages.element,
      copies.element,
      lists[1].element,
      lists[2].element,
    ),
  );
  onFilesDropped((transfer) => add(dropped(transfer)), signal);

  let seen = "";
  onStatus(() => {
    const now = [status.songs, status.waiting, ...status.indexing.map((job) => job.job_id + job.state)].join();
    // Rows that are in use are not pulled from under the user while indexing goes on.
    if (now === seen || (indexingNow().length && list.matches(":focus-within"))) return;
    seen = now;
    void load();
    for (const { refresh } of lists) void refresh();
    if (!indexingNow().length) void copies.refresh();
  }, signal);
}

/** @param {Record<string, string>} choices @param {string | null} name */
const oneOf = (choices, name) => Object.keys(choices).find((choice) => choice === name);

/** @param {string} words @param {boolean} isFiltered */
function nothingHere(words, isFiltered) {
  const [title, advice] = adviceFor(words, isFiltered);
  return h("div", { class: "empty" }, icon("note"), h("h2", {}, title), h("p", {}, advice));
}

/** @param {string} words @param {boolean} isFiltered */
function adviceFor(words, isFiltered) {
  if (isFiltered) return ["No song fits", "Widen the range, or clear a filter."];
  return words
    ? [`No name has “${words}”`, "Check the spelling. To look in the lyrics, use Find."]
    : indexingNow().length
      ? ["Your songs are on their way", "Each appears here as soon as it is indexed."]
      : [
          "No songs yet",
          "Drop music files or a folder here, and they are copied in. To use a whole collection where it lies, start humseek with its folder: humseek serve ~/Music",
        ];
}
