import { call, finished } from "../api.js";
import { button } from "../controls.js";
import { h } from "../dom.js";
import { deck } from "../player/now-playing.js";
import { counted, megabytes } from "../units.js";
import { foldedList } from "./folded-list.js";

/** The vocal stems that were supplied or kept, each with its size. @param {import("../task.js").Task} task @param {AbortSignal} signal */
export function stemList(task, signal) {
  /** @param {StemFile} stem */
  function item({ song_id: id, title, path, size_bytes: bytes, is_kept: isKept, missing }) {
    async function drop() {
      await task.run("Dropping…", async (running) =>
        finished(await call("DELETE", `/songs/${id}/vocal-stem`), running),
      );
      if (deck?.song.song_id === id) deck.hearAgain();
      await list.refresh();
    }
    const action = Object.assign(button("Drop", drop, { look: "small" }), { ariaLabel: `Drop the stem of ${title}` });
    const where = missing ? `${path} is missing` : isKept ? `${megabytes(bytes)} in the library` : path;
    return h("li", {}, h("b", { dir: "auto" }, title), h("span", { dir: "auto" }, where), action);
  }
  const title = (/** @type {number} */ total) => counted(total, "vocal stem");
  const advice = "Dropping one gives the song back to humseek’s own separation. No file of yours is deleted.";
  const list = foldedList({ name: "vocal-stems", what: "stems", field: "stems", title, advice, item }, signal);
  return list;
}
