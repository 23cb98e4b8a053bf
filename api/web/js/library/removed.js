import { call } from "../api.js";
import { button } from "../controls.js";
import { h } from "../dom.js";
import { refreshStatus } from "../status.js";
import { counted } from "../units.js";
import { foldedList } from "./folded-list.js";

/** The songs that were removed, each with a way back. @param {import("../task.js").Task} task @param {AbortSignal} signal */
export function removedList(task, signal) {
  /** @param {RemovedSong} song */
  function item({ fingerprint, title, artist, path }) {
    const restore = () =>
      task.run("Restoring…", () => call("POST", "/removed/restore", { json: { fingerprint } }).then(refreshStatus));
    const action = Object.assign(button("Restore", restore, { look: "small" }), { ariaLabel: `Restore ${title}` });
    return h("li", {}, h("b", { dir: "auto", title: path }, artist ? `${title} · ${artist}` : title), action);
  }
  const title = (/** @type {number} */ total) => counted(total, "removed song");
  const advice = "Their files are untouched, and are passed over when humseek looks for new ones.";
  return foldedList({ name: "removed", what: "removed songs", field: "songs", title, advice, item }, signal);
}
