import { folded, iconButton } from "../controls.js";
import { h } from "../dom.js";

/** What stands under the roll: the words, zoom, and a `slot` for the panel's own control. @param {import("./workspace.js").Workspace} workspace @param {import("./roll.js").Roll} roll */
export function toolbar(workspace, roll) {
  const { deck, player, signal } = workspace;
  const slot = h("div", { class: "slot" });
  const zoom = [
    iconButton("Zoom out", "minus", () => roll.zoom(-1)),
    iconButton("Zoom in", "plus", () => roll.zoom(1)),
    iconButton("Show the whole passage", "fit", () => roll.fit()),
  ];

  // The roll has room for only the beginning of each line, and on a phone for less.
  const caption = h("p", { class: "caption", dir: "auto" });
  function showLine() {
    const { position } = player;
    const line = deck.lines.find(({ end }) => end > position);
    const text = line && line.start < workspace.passage.span.end ? line.text : "";
    if (caption.textContent !== text) caption.textContent = text;
  }
  player.addEventListener("tick", showLine, { signal });
  deck.addEventListener("change", showLine, { signal });

  const untimed = deck.lyrics.filter((line) => line.start === null).map((line) => line.text);
  const lyrics = untimed.length > 0 && folded("Lyrics", h("p", { class: "untimed", dir: "auto" }, untimed.join("\n")));
  const bar = h("div", { class: "toolbar" }, caption, slot, h("div", { class: "zoom" }, ...zoom));
  return { bar, lyrics, slot };
}
