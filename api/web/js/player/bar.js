import { iconButton, relabel, slider } from "../controls.js";
import { fill, h, isPlayKey, isTyping } from "../dom.js";
import { tell } from "../messages.js";
import { songUrl } from "../places.js";
import { Task } from "../task.js";
import { percent, signed } from "../units.js";
import { followWithMediaKeys } from "./media-keys.js";
import { deck, deckSignal, onDeck, putAway } from "./now-playing.js";
import { seekBar } from "./seek-bar.js";

const ARROW_SECONDS = 5;
const MISSING = "This song’s file is missing, so you hear only the voice that the library keeps.";

/** The transport, at the foot of every view while a song is in hand. */
export function playerBar() {
  const element = h("section", { class: "player", "aria-label": "Player" });
  /** @type {typeof deck} */
  let shown = null;
  onDeck(() => {
    element.hidden = !deck;
    if (deck === shown) return;
    shown = deck;
    fill(element, ...(deck ? controlsOf(deck, deckSignal) : []));
    if (deck) followWithMediaKeys(deck, deckSignal);
  });
  // After the views' own keys, which listen on the document.
  addEventListener("keydown", onKey);
  return element;
}

/** @param {import("./deck.js").Deck} deck @param {AbortSignal} signal */
function controlsOf(deck, signal) {
  const { player, song } = deck;
  const play = iconButton("Play", "play", () => deck.toggle(), "round primary");
  const loop = iconButton("Loop", "loop", () => deck.toggleLoop());
  const changes = h("span", { class: "changes" });
  const trouble = new Task(signal);
  const faders = /** @type {const} */ ([
    ["voice", "Voice"],
    ["backing", "Backing"],
  ]).map(([stem, label]) => {
    const onInput = (/** @type {number} */ level) => deck.setMix({ [stem]: level });
    return { stem, ...slider(label, { min: 0, max: 1, step: 0.01, value: 1, show: percent, onInput }) };
  });

  /** @type {Error | null} */
  let told = null;
  function show() {
    const { key, tempo } = deck.mix;
    relabel(play, player.isPlaying ? "Pause" : "Play", player.isPlaying ? "pause" : "play");
    play.ariaBusy = String(player.isWaiting);
    loop.ariaPressed = String(Boolean(deck.loop));
    for (const { stem, set } of faders) set(deck.mix[stem]);
    changes.textContent = [key && `Key ${signed(key)}`, tempo !== 1 && `Tempo ${percent(tempo)}`]
      .filter(Boolean)
      .join(" · ");
    if (told === player.failure) return;
    told = player.failure;
    trouble.clear();
    if (told) trouble.fail(told);
  }
  deck.addEventListener("change", show, { signal });
  show();
  if (song.missing) tell(MISSING, { signal });

  const names = h(
    "a",
    { class: "names", href: songUrl(song.song_id), title: "Open this song" },
    h("b", { dir: "auto" }, song.title),
    h("p", { dir: "auto" }, changes, song.artist),
  );
  return [
    h("div", { class: "waits" }, deck.task.element),
    names,
    h(
      "div",
      { class: "buttons" },
      iconButton("Back a line", "previous", () => deck.skip(-1)),
      play,
      iconButton("On a line", "next", () => deck.skip(1)),
      loop,
    ),
    seekBar(deck, signal),
    h("div", { class: "faders" }, ...faders.map((fader) => fader.element)),
    iconButton("Close the player", "close", putAway, "quiet dismiss"),
    deck.countdown,
  ];
}

/** @param {KeyboardEvent} event */
function onKey(event) {
  if (event.defaultPrevented) return;
  if (isPlayKey(event)) {
    const first = document.querySelector("button.preview");
    if (deck) deck.toggle();
    else if (first instanceof HTMLElement) first.click();
    else return;
    return event.preventDefault();
  }
  const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  const isForControl = event.target instanceof Element && event.target.matches("input:not(.seek *)");
  if (!deck || !step || isTyping(event) || isForControl || event.altKey || event.metaKey || event.ctrlKey) return;
  deck.seek(deck.player.position + step * ARROW_SECONDS);
  event.preventDefault();
}
