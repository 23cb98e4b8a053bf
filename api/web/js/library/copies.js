import { h } from "../dom.js";
import { songUrl } from "../places.js";
import { counted } from "../units.js";
import { foldedList } from "./folded-list.js";

/** The recordings that the library holds more than once, each with its files. @param {AbortSignal} signal */
export function copyList(signal) {
  const file = (/** @type {Song} */ { song_id, path }) => h("p", {}, h("a", { href: songUrl(song_id) }, path));
  const item = (/** @type {Song[]} */ songs) =>
    h("li", {}, h("div", {}, h("b", { dir: "auto" }, songs[0].title), ...songs.map(file)));
  const title = (/** @type {number} */ total) => `${counted(total, "recording")} with copies`;
  const advice = "A search lists each of these once, as its best copy, which stands first here.";
  return foldedList({ name: "copies", what: "recordings", field: "copies", title, advice, item }, signal);
}
