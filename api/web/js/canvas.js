/** Canvases that keep up with their size, the screen's density and the theme. */

import { h } from "./dom.js";
import { quantile } from "./units.js";

const COLOURS = /** @type {const} */ ([
  "ink",
  "soft",
  "rule",
  "surface",
  "well",
  "you",
  "song",
  "third",
  "good",
  "bad",
  "haze",
  "glow",
  "ivory",
  "ebony",
]);

/** @typedef {Record<(typeof COLOURS)[number], string>} Palette */
/** @typedef {{pen: CanvasRenderingContext2D, width: number, height: number, colours: Palette}} Surface */
/** @typedef {{x: (seconds: number) => number, y: (midi: number) => number}} Axes */

/** @type {Palette | null} */
let palette = null;

/** The style sheet's colours, as the theme has them now. */
export function colours() {
  if (!palette) {
    const probe = document.body.appendChild(h("span"));
    const resolved = COLOURS.map((name) => {
      probe.style.color = `var(--${name})`;
      return [name, getComputedStyle(probe).color];
    });
    palette = /** @type {Palette} */ (Object.fromEntries(resolved));
    probe.remove();
  }
  return palette;
}

export function repaintAll() {
  palette = null;
  for (const canvas of document.querySelectorAll("canvas")) canvas.dispatchEvent(new Event("repaint"));
}

/** `redraw` may be called any number of times a frame. @param {string} label @param {(surface: Surface) => void} draw */
export function liveCanvas(label, draw) {
  const element = h("canvas", { role: "img", "aria-label": label });
  let isDue = false;
  function paint() {
    isDue = false;
    const [width, height, pen] = [element.clientWidth, element.clientHeight, element.getContext("2d")];
    if (!width || !height || !pen) return;
    const pixels = { width: Math.round(width * devicePixelRatio), height: Math.round(height * devicePixelRatio) };
    if (element.width !== pixels.width || element.height !== pixels.height) Object.assign(element, pixels);
    pen.reset();
    pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(pen, { lineCap: "round", lineJoin: "round", textBaseline: "middle", font: font(11) });
    draw({ pen, width, height, colours: colours() });
  }
  function redraw() {
    if (!isDue) requestAnimationFrame(paint);
    isDue = true;
  }
  new ResizeObserver(redraw).observe(element);
  element.addEventListener("repaint", redraw);
  return { element, redraw };
}

/** @param {number} pixels */
export const font = (pixels, weight = 500) => `${weight} ${pixels}px system-ui, sans-serif`;

/** @param {Line} line @returns {[number, number | null][]} */
export const pointsOf = (line, semitones = 0) =>
  Array.from(line.midi, (midi, frame) => [
    line.start_seconds + frame * line.hop_seconds,
    typeof midi === "number" ? midi + semitones : null,
  ]);

/**
 * Draws pitch over time, lifting the pen at rests and at gaps.
 *
 * @param {CanvasRenderingContext2D} pen @param {Axes} axes @param {[number, number | null][]} points
 * @param {{colour: string, width: number, alpha?: number, halo?: string, gapSeconds?: number}} style
 */
export function strokePitch(pen, { x, y }, points, { colour, width, alpha = 1, halo, gapSeconds = 0.2 }) {
  const path = new Path2D();
  let last = -Infinity;
  for (const [seconds, midi] of points) {
    if (midi !== null) path[Math.abs(seconds - last) > gapSeconds ? "moveTo" : "lineTo"](x(seconds), y(midi));
    last = midi === null ? -Infinity : seconds;
  }
  pen.save();
  if (halo) Object.assign(pen, { strokeStyle: halo, lineWidth: width + 3, globalAlpha: 0.6 * alpha }).stroke(path);
  Object.assign(pen, { strokeStyle: colour, lineWidth: width, globalAlpha: alpha }).stroke(path);
  pen.restore();
}

/** A range that holds all but stray pitches. @param {number[]} pitches @param {number} margin @param {number} least In semitones. */
export function pitchRange(pitches, margin, least) {
  const [low, high] = pitches.length ? [quantile(pitches, 0.02), quantile(pitches, 0.98)] : [55, 67];
  const reach = Math.max((high - low) / 2 + margin, least / 2);
  return { low: (low + high) / 2 - reach, high: (low + high) / 2 + reach };
}
