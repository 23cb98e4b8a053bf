import { call, finished } from "../api.js";
import { button, confirmThen, dialog, formatMenu, hint, iconButton, menu, row } from "../controls.js";
import { download, h } from "../dom.js";
import { keyName, nearestOctave, parseKey } from "../keys.js";
import { songUrl } from "../places.js";
import { deck, playButton, putAway } from "../player/now-playing.js";
import { refreshStatus } from "../status.js";
import { Task } from "../task.js";
import { clock, counted, percent, rangeName, signed } from "../units.js";

/** @typedef {{sort: string, descending: boolean}} Order */

/** @typedef {{sort: string, heading: string, text: (song: Song) => string | number | null}} Column */

/** @param {Song} song */
const keyOf = ({ key }) => key && keyName(parseKey(key));
/** @param {Song} song */
const rangeOf = ({ low, high }) => low && high && rangeName(low, high);

/** Those after the title. @type {Column[]} */
export const COLUMNS = [
  { sort: "artist", heading: "Artist", text: ({ artist }) => artist },
  { sort: "album", heading: "Album", text: ({ album }) => album },
  { sort: "genre", heading: "Genre", text: ({ genre }) => genre },
  { sort: "year", heading: "Year", text: ({ year }) => year },
  { sort: "key", heading: "Key", text: keyOf },
  { sort: "bpm", heading: "BPM", text: ({ bpm }) => bpm },
  { sort: "range", heading: "Range", text: rangeOf },
  { sort: "sung_share", heading: "Sung", text: ({ sung_share: share }) => (share === null ? null : percent(share)) },
  {
    sort: "quality_db",
    heading: "Vocals",
    text: ({ quality_db: db }) => (db === null ? null : `${Math.round(db)} dB`),
  },
  { sort: "length", heading: "Length", text: ({ seconds }) => clock(seconds) },
];

/** An octave is the singer's own affair, so it is no change of key. @param {number} transpose */
const keyChange = (transpose) => (Math.abs(transpose) <= 6 ? transpose : nearestOctave(transpose));

/** What brings it into the user's range. @param {Song} song */
function fitOf({ transpose }) {
  if (transpose === null) return null;
  const key = keyChange(transpose);
  const octaves = (transpose - key) / 12;
  const octave = octaves ? `, sung ${counted(Math.abs(octaves), "octave")} ${octaves < 0 ? "lower" : "higher"}` : "";
  return h("p", { class: "fit" }, (key ? `Key ${signed(key)}` : "In its own key") + octave);
}

/**
 * @param {Song[]} songs @param {Order} order @param {(order: Order) => unknown} reorder
 * @param {Task} task @param {AbortSignal} signal
 */
export function songTable(songs, order, reorder, task, signal) {
  /** @param {string} name */
  const plain = (name) => h("th", { scope: "col" }, h("span", {}, name));
  const sorted = [{ sort: "title", heading: "Title" }, ...COLUMNS].map(({ sort, heading }) => {
    const isChosen = sort === order.sort;
    const onclick = () => reorder({ sort, descending: isChosen && !order.descending });
    const way = isChosen ? (order.descending ? "descending" : "ascending") : undefined;
    return h(
      "th",
      { scope: "col", class: `by-${sort}`, "aria-sort": way },
      h("button", { type: "button", title: `Sort by ${heading.toLowerCase()}`, onclick }, heading),
    );
  });
  const rows = songs.map((song) => {
    const trouble = song.missing
      ? "Its file is missing. Plug its drive in, or index the folder it has moved to."
      : song.warning;
    const facts = [keyOf(song), rangeOf(song)].filter(Boolean).join(" · ");
    const href = songUrl(song.song_id, song.transpose === null ? {} : { key: keyChange(song.transpose) });
    return h(
      "tr",
      {},
      h("td", {}, playButton(song, null, signal)),
      h(
        "td",
        {},
        h("a", { href, title: song.path, dir: "auto" }, song.title),
        h("p", { class: "by", dir: "auto" }, song.artist),
        h("p", { class: "by" }, facts),
        fitOf(song),
        !song.analysed && !trouble && h("p", { class: "hint" }, "Not analysed yet"),
        trouble && h("small", {}, trouble),
      ),
      ...COLUMNS.map(({ sort, text }) => h("td", { class: `by-${sort}` }, String(text(song) ?? ""))),
      h(
        "td",
        {},
        iconButton(`Download the stems of ${song.title}`, "download", () => offerStems(song)),
        iconButton(`Remove ${song.title}`, "trash", () => remove(song, task)),
      ),
    );
  });
  const headings = h("tr", {}, plain("Play"), ...sorted, plain("Actions"));
  return h("table", { class: "songs" }, h("thead", {}, headings), h("tbody", {}, ...rows));
}

/** @param {Song} song */
function offerStems(song) {
  const [task, format] = [new Task(), formatMenu()];
  const part = menu("What", [
    ["both", "Both stems, in a zip"],
    ["vocals", "The vocals"],
    ["accompaniment", "The accompaniment"],
  ]);
  async function save() {
    const json = { part: part.input.value, format: format.input.value };
    const job = await task.run(
      "Separating…",
      async (running) => finished(await call("POST", `/songs/${song.song_id}/stems`, { json }), running),
      { cancellable: true },
    );
    if (!job) return;
    download(job.file_url);
    task.tell("Done. It is in your downloads.");
  }
  const choices = row(part.element, format.element, button("Download", save, { symbol: "download", look: "primary" }));
  const advice = hint("The singing alone, and everything but the singing, at the song’s full quality.");
  dialog(song.title, advice, choices, task.element).addEventListener("close", () => task.clear());
}

/** @param {Song} song @param {Task} task */
function remove(song, task) {
  async function forget() {
    await call("DELETE", `/songs/${song.song_id}`);
    if (deck?.song.song_id === song.song_id) putAway();
    await refreshStatus();
  }
  confirmThen(
    `Remove “${song.title}”?`,
    "The music file itself is not touched. The song stays out until you restore it from the foot of the library, and then its edits and takes return.",
    "Remove",
    () => task.run("Removing…", forget),
  );
}
