import { button, field, folded, iconButton, menu } from "../controls.js";
import { fill, h } from "../dom.js";
import { keyName } from "../keys.js";
import { rangeName } from "../units.js";
import { askVoiceRange } from "./voice-range.js";

/** The filters by facts, as the API names them. An empty one lets every song through. */
export const NO_FILTERS = {
  fits: "",
  key: "",
  bpm: "",
  year: "",
  genre: "",
  sung: "",
  has_lyrics: "",
  min_quality_db: "",
};

/** @typedef {typeof NO_FILTERS} Filters */

const KEYS = ["major", "minor"].flatMap((mode) => Array.from({ length: 12 }, (_, tonic) => keyName({ tonic, mode })));

/** @param {Filters} first @param {(changes: Partial<Filters>) => unknown} change */
export function factFilters(first, change) {
  /** @param {keyof Filters} name @param {string} label @param {[string, string][]} choices */
  function choosing(name, label, choices) {
    const { element, input } = menu(label, [["", "Any"], ...choices], (value) => change({ [name]: value }));
    input.value = first[name];
    return element;
  }

  /** @param {keyof Filters} name @param {string} label @param {string} placeholder */
  function typing(name, label, placeholder) {
    const input = h("input", { type: "search", maxLength: 200, placeholder, value: first[name] });
    input.onchange = () => change({ [name]: input.value.trim() });
    return field(label, input);
  }

  const voice = h("div", { class: "contents" });
  /** @param {string} fits */
  function showVoice(fits) {
    const [low, high] = fits.split("-").map(Number);
    const label = fits ? `For my voice: ${high ? rangeName(low, high) : fits}` : "Songs for my voice";
    fill(
      voice,
      button(label, () => askVoiceRange(fit), { symbol: "microphone", look: fits && "tinted" }),
      fits && iconButton("Show songs for any voice", "close", () => fit("")),
    );
  }
  /** @param {string} fits */
  function fit(fits) {
    showVoice(fits);
    change({ fits });
  }
  showVoice(first.fits);

  const more = folded(
    "Filters",
    choosing(
      "key",
      "Key",
      KEYS.map((name) => [name, name]),
    ),
    typing("bpm", "Beats a minute", "90-120"),
    typing("year", "Year", "1970-1979"),
    typing("genre", "Genre", "Any"),
    choosing("sung", "Singing", [
      ["true", "Sung"],
      ["false", "Instrumental"],
    ]),
    choosing("has_lyrics", "Lyrics", [
      ["true", "With"],
      ["false", "Without"],
    ]),
    choosing(
      "min_quality_db",
      "Vocals",
      [5, 8, 11].map((db) => [String(db), `${db} dB or cleaner`]),
    ),
  );
  more.open = Object.keys(NO_FILTERS).some((name) => name !== "fits" && Reflect.get(first, name));
  return h("div", { class: "filters" }, voice, more);
}
