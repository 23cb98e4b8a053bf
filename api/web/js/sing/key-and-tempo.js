import { button, iconButton, slider } from "../controls.js";
import { fill, h } from "../dom.js";
import { keyName, parseKey } from "../keys.js";
import { status } from "../status.js";
import { clamp, percent, rounded, signed } from "../units.js";
import { suitingKey } from "./voice.js";

/** @typedef {import("../player/deck.js").Deck} Deck */

/** @param {Deck} deck */
export function keyAndTempo(deck) {
  const key = dial(deck, "key", { label: "Key", step: 1, verbs: ["Lower the key", "Raise the key"], show: signed });
  const tempo = dial(deck, "tempo", { label: "Tempo", step: 0.05, verbs: ["Slower", "Quicker"], show: percent });
  const offer = h("div", { class: "contents" });
  const reset = button("Reset", () => deck.setMix({ key: 0, tempo: 1 }), {
    look: "quiet small",
    title: "Back to the song’s own key and tempo",
  });

  /** @type {number | null} */
  let offered = null;
  function show() {
    const { mix } = deck;
    const songKey = deck.song.key && parseKey(deck.song.key);
    key.note.textContent = songKey ? keyName(songKey, mix.key) + (mix.key ? `, from ${keyName(songKey)}` : "") : "";
    tempo.note.textContent = deck.song.bpm ? `${Math.round(deck.song.bpm * mix.tempo)} beats a minute` : "";
    reset.disabled = !mix.key && mix.tempo === 1;
    const suiting = suitingKey(deck.song, deck.outline);
    const wanted = suiting === mix.key ? null : suiting;
    if (wanted === offered) return;
    offered = wanted;
    fill(
      offer,
      wanted !== null &&
        button(`Use the key that suits your hum (${signed(wanted)})`, () => deck.setMix({ key: wanted }), {
          look: "tinted small wraps",
        }),
    );
  }
  deck.addEventListener("change", show);
  show();

  return h(
    "section",
    { class: "section" },
    h("header", {}, h("h2", {}, "Key and tempo"), reset),
    key.element,
    offer,
    tempo.element,
  );
}

/**
 * A slider between two buttons, under its value.
 *
 * @param {Deck} deck @param {"key" | "tempo"} name
 * @param {{label: string, step: number, verbs: string[], show: (value: number) => string}} options
 */
function dial(deck, name, { label, step, verbs, show }) {
  const [min, max] = status.mix_ranges[name];
  const choose = (/** @type {number} */ value) => deck.setMix({ [name]: rounded(clamp(value, min, max), 2) });
  const control = slider(label, {
    min,
    max,
    step,
    value: deck.mix[name],
    origin: (min + max) / 2,
    show,
    onChange: choose,
  });
  const [less, more] = [-1, 1].map((way, i) =>
    iconButton(verbs[i], i ? "plus" : "minus", () => choose(deck.mix[name] + way * step), "small"),
  );
  const note = h("span", { class: "note" });
  let shown = deck.mix[name];
  deck.addEventListener("change", () => shown === deck.mix[name] || control.set((shown = deck.mix[name])));
  return { element: h("div", { class: "dial" }, control.element, note, less, more), note };
}
