import { h } from "../dom.js";
import { counted } from "../units.js";

export const UNKNOWN = { artist: "Unknown artist", album: "No album" };

/** A card for each album or artist, which leads to its songs. @param {Group[]} groups @param {"album" | "artist"} by */
export function groupGrid(groups, by) {
  const cards = groups.map((group) => {
    const name = group[by] ?? UNKNOWN[by];
    const artist = group.artist ?? "";
    const query = new URLSearchParams({
      ...(by === "album" ? { album: group.album ?? "", album_artist: artist } : { artist }),
      sort: "album",
    });
    const cover = h(
      "span",
      { class: `cover ${by}`, "aria-hidden": true },
      name.match(/[\p{L}\p{N}]/u)?.[0].toUpperCase() ?? "♪",
    );
    cover.style.setProperty("--hue", String(hueOf(name)));
    const facts = [by === "album" && (group.artist ?? UNKNOWN.artist), counted(group.songs, "song")];
    const names = h(
      "span",
      { class: "names" },
      h("b", { dir: "auto" }, name),
      h("p", {}, facts.filter(Boolean).join(" · ")),
    );
    return h("li", {}, h("a", { href: `library?${query}` }, cover, names));
  });
  return h("ul", { class: "groups" }, ...cards);
}

/** Always the same for one name, so that the eye can find it again. @param {string} name */
const hueOf = (name) => [...name].reduce((hue, letter) => (31 * hue + letter.charCodeAt(0)) % 360, 0);
