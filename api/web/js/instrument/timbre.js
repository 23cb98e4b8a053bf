import { font, liveCanvas } from "../canvas.js";
import { clamp, noteName } from "../units.js";

const RANGE_DB = 50;
const [LEFT, FOOT] = [24, 24];

/** Each overtone's strength at each pitch, with the fitted notes marked. */
export function timbreChart() {
  /** @type {Timbre} */
  let timbre = { pitches: [], partials_db: [] };
  /** @type {number[]} */
  let fitted = [];
  let marked = NaN;

  const { element, redraw } = liveCanvas(
    "The strength of each overtone, from low notes to high",
    ({ pen, width, height, colours }) => {
      const partials = Math.max(...timbre.partials_db.map((strengths) => strengths.length), 1);
      const [across, up, floor] = [(width - LEFT) / timbre.pitches.length, (height - FOOT) / partials, height - FOOT];
      /** @param {number} midi */
      const x = (midi) => LEFT + (midi - timbre.pitches[0]) * across;
      timbre.pitches.forEach((midi, column) => {
        pen.fillStyle = midi === marked ? colours.you : colours.third;
        timbre.partials_db[column].forEach((db, partial) => {
          pen.globalAlpha = 0.04 + 0.96 * clamp(1 + db / RANGE_DB, 0, 1) ** 2;
          pen.fillRect(x(midi), floor - (partial + 1) * up, across + 0.3, up - 1);
        });
      });
      Object.assign(pen, { globalAlpha: 1, fillStyle: colours.soft, font: font(10), textAlign: "center" });
      for (const partial of [1, 4, 8, 12, 16].filter((one) => one <= partials))
        pen.fillText(String(partial), LEFT / 2 - 2, floor - (partial - 0.5) * up);
      for (const midi of timbre.pitches.filter((one) => one % 12 === 0))
        pen.fillText(noteName(midi), Math.min(x(midi + 0.5), width - 8), height - 7);
      for (const midi of fitted) pen.fillRect(x(midi + 0.5) - 1, floor + 2, 2, 5);
    },
  );

  return {
    element,
    /** @param {Timbre} shown @param {number[]} fittedPitches */
    set(shown, fittedPitches) {
      [timbre, fitted, marked] = [shown, fittedPitches, NaN];
      redraw();
    },
    /** @param {number} midi */
    mark(midi) {
      marked = midi;
      redraw();
    },
  };
}
