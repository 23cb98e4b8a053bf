import { call, finished } from "../api.js";
import { button, confirmThen, dialog, formatMenu, hint, iconButton, menu, row } from "../controls.js";
import { download, h } from "../dom.js";
import { songUrl } from "../places.js";
import { deck, playButton, putAway } from "../player/now-playing.js";
import { refreshStatus } from "../status.js";
import { Task } from "../task.js";
import { clock } from "../units.js";

/** @typedef {{sort: string, descending: boolean}} Order */

const SORTED_COLUMNS = { title: "Title", artist: "Artist", album: "Album", length: "Length" };

/**
 * @param {Song[]} songs @param {Order} order @param {(order: Order) => unknown} reorder
 * @param {Task} task @param {AbortSignal} signal
 */
export function songTable(songs, order, reorder, task, signal) {
  /** @param {string} name */
  const plain = (name) => h("th", { scope: "col" }, h("span", {}, name));
  const sorted = Object.entries(SORTED_COLUMNS).map(([sort, name]) => {
    const isChosen = sort === order.sort;
    const onclick = () => reorder({ sort, descending: isChosen && !order.descending });
    const way = isChosen ? (order.descending ? "descending" : "ascending") : undefined;
    return h(
      "th",
      { scope: "col", "aria-sort": way },
      h("button", { type: "button", title: `Sort by ${sort}`, onclick }, name),
    );
  });
  const rows = songs.map((song) => {
    const trouble = song.missing
      ? "Its file is missing. Plug its drive in, or index the folder it has moved to."
      : song.warning;
    const cells = [
      [playButton(song, null, signal)],
      [
        h("a", { href: songUrl(song.song_id), title: song.path, dir: "auto" }, song.title),
        h("p", { class: "by", dir: "auto" }, song.artist),
        !song.analysed && !trouble && h("p", { class: "hint" }, "Not analysed yet"),
        trouble && h("small", {}, trouble),
      ],
      [song.artist],
      [song.album],
      [clock(song.seconds)],
      [
        iconButton(`Download the stems of ${song.title}`, "download", () => offerStems(song)),
        iconButton(`Remove ${song.title}`, "trash", () => remove(song, task)),
      ],
    ];
    return h("tr", {}, ...cells.map((children) => h("td", {}, ...children)));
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
