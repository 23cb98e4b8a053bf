import { h } from "../dom.js";
import { percent, signed } from "../units.js";

const IN_TUNE_CENTS = 50;

/** @param {Score["notes"][number]} note */
const isInTune = ({ cents }) => cents !== null && Math.abs(cents) <= IN_TUNE_CENTS;

/** @param {Score} score */
export function scoreCard({ notes, in_tune, mean_cents }) {
  const unsung = notes.filter(({ cents }) => cents === null).length;
  const detail = `Off by ${Math.round(mean_cents)} cents on average${unsung ? `, with ${unsung} not sung` : ""}. A semitone is 100.`;
  const summary = h("b", {}, `${notes.filter(isInTune).length} of ${notes.length} notes in tune`);
  return h(
    "div",
    { class: "score", role: "status", "aria-label": "Score" },
    h("strong", {}, percent(in_tune)),
    h("p", {}, summary, detail),
  );
}

/** Each note in the colour of how it went, under its miss in cents. @param {import("../passage/painter.js").Painter} painter @param {Score} score */
export function drawScore(painter, { notes }) {
  for (const note of notes) {
    const colour = painter.colours[note.cents === null ? "soft" : isInTune(note) ? "good" : "bad"];
    painter.note(note, colour, { alpha: 0.35, label: note.cents === null ? "–" : signed(Math.round(note.cents)) });
  }
}
