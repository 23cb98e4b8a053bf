import { folded, iconButton, relabel, slider } from "../controls.js";
import { h } from "../dom.js";
import { clock, percent } from "../units.js";

/** Play, loop, the faders and zoom, with a `slot` for the panel's own control. @param {import("./workspace.js").Workspace} workspace @param {import("./roll.js").Roll} roll */
export function transport(workspace, roll) {
  const { player, faders, passage } = workspace;
  const toggle = () => (player.isPlaying ? player.pause() : player.play());
  const play = iconButton("Play", "play", toggle, "round primary");
  const loop = iconButton("Loop", "loop", () => {
    workspace.isLooping = !workspace.isLooping;
    loop.ariaPressed = String(workspace.isLooping);
    workspace.refresh();
  });
  loop.ariaPressed = "false";

  const time = h("span", { class: "clock", role: "timer", "aria-label": "Position" });
  let timer = 0;
  function follow() {
    relabel(play, player.isPlaying ? "Pause" : "Play", player.isPlaying ? "pause" : "play");
    time.textContent = clock(player.position, 1);
    clearTimeout(timer);
    if (player.isPlaying) timer = setTimeout(follow, 100);
  }
  player.addEventListener("change", follow);
  follow();

  /** @param {string} label @param {keyof typeof faders} name */
  function fader(label, name) {
    /** @param {number} level */
    const onInput = (level) => {
      faders[name] = level;
      workspace.refresh();
    };
    return slider(label, { min: 0, max: 1, step: 0.01, value: 1, show: percent, onInput }).element;
  }

  const slot = h("div", { class: "slot" });
  const zoom = [
    iconButton("Zoom out", "minus", () => roll.zoom(-1)),
    iconButton("Zoom in", "plus", () => roll.zoom(1)),
    iconButton("Show the whole passage", "fit", () => roll.fit()),
  ];
  const bar = h(
    "div",
    { class: "transport" },
    play,
    loop,
    time,
    fader("Voice", "voice"),
    fader("Backing", "backing"),
    slot,
    h("div", { class: "zoom" }, ...zoom),
  );
  const untimed = passage.lyrics.filter((line) => line.start === null).map((line) => line.text);
  const lyrics = untimed.length > 0 && folded("Lyrics", h("p", { class: "untimed", dir: "auto" }, untimed.join("\n")));
  return { element: h("div", { class: "contents" }, bar, lyrics), slot, toggle };
}
