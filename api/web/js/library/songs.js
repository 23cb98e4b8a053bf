import { call, finished } from "../api.js";
import { button, confirmThen, dialog, formatMenu, hint, iconButton, row } from "../controls.js";
import { download, h } from "../dom.js";
import { passageUrl } from "../places.js";
import { refreshStatus } from "../status.js";
import { Task } from "../task.js";
import { clock } from "../units.js";

/** @param {Song[]} songs @param {import("../sound/preview.js").Previews} previews @param {Task} task */
export function songTable(songs, previews, task) {
  const headings = ["Play", "Title", "Artist", "Album", "Length", "Actions"].map((name) =>
    h("th", { scope: "col" }, h("span", {}, name)),
  );
  const rows = songs.map((song) => {
    const trouble = song.missing
      ? "Its file is missing. Plug its drive in, or index the folder it has moved to."
      : song.warning;
    const cells = [
      [previews.button(song)],
      [
        h("a", { href: passageUrl(song.song_id), title: song.path, dir: "auto" }, song.title),
        trouble && h("small", {}, trouble),
      ],
      [song.artist],
      [song.album],
      [clock(song.seconds)],
      [
        iconButton(`Download the vocals or accompaniment of ${song.title}`, "download", () => offerStems(song)),
        iconButton(`Remove ${song.title}`, "trash", () => remove(song, task)),
      ],
    ];
    return h("tr", {}, ...cells.map((children) => h("td", {}, ...children)));
  });
  return h("table", { class: "songs" }, h("thead", {}, h("tr", {}, ...headings)), h("tbody", {}, ...rows));
}

/** @param {Song} song */
function offerStems(song) {
  const [task, format] = [new Task(), formatMenu()];
  /** @param {string} part */
  async function save(part) {
    const json = { part, format: format.input.value };
    const job = await task.run(
      `Separating the ${part}…`,
      async (running) => finished(await call("POST", `/songs/${song.song_id}/stems`, { json }), running),
      { cancellable: true },
    );
    if (!job) return;
    download(job.file_url);
    task.tell("Done. It is in your downloads.");
  }
  const choices = row(
    format.element,
    button("Vocals", () => save("vocals"), { symbol: "download" }),
    button("Accompaniment", () => save("accompaniment"), { symbol: "download" }),
  );
  const advice = hint("Download the singing alone, or everything but the singing, at the song’s full quality.");
  dialog(song.title, advice, choices, task.element).addEventListener("close", () => task.clear());
}

/** @param {Song} song @param {Task} task */
function remove(song, task) {
  confirmThen(
    `Remove “${song.title}”?`,
    "The music file itself is not touched. Its edits and takes return if you add it again.",
    "Remove",
    () => task.run("Removing…", () => call("DELETE", `/songs/${song.song_id}`).then(refreshStatus)),
  );
}
