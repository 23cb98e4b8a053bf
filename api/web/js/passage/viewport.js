import { pitchRange } from "../canvas.js";
import { clamp, sungIn } from "../units.js";

export const MARGINS = { left: 46, top: 24, bottom: 32 };

const LEAST = { seconds: 0.4, semitones: 8 };
const PITCHES = { start: 30, end: 102 };

/** The times and pitches that the roll shows, and where they fall on it. */
export class Viewport {
  width = 1;
  height = 1;
  /** @type {Span} */
  times = { start: 0, end: 1 };
  /** @type {Span} */
  pitches = PITCHES;
  #passage;

  /** @param {import("./loading.js").Passage} passage */
  constructor(passage) {
    this.#passage = passage;
    this.fit();
  }

  /** Keeps the zoom, if there is any. @param {import("./loading.js").Passage} passage */
  turnTo(passage) {
    const seconds = length(this.times);
    const isZoomed = seconds < length(this.#passage.span) - 0.01;
    this.#passage = passage;
    this.fit();
    if (isZoomed) this.times = within(passage.span, passage.span.start, seconds);
  }

  get plot() {
    const { left, top, bottom } = MARGINS;
    return { left, top, width: this.width - left, height: this.height - top - bottom };
  }

  /** @param {number} seconds */
  x = (seconds) => MARGINS.left + (this.plot.width * (seconds - this.times.start)) / length(this.times);

  /** @param {number} midi */
  y = (midi) => MARGINS.top + (this.plot.height * (this.pitches.end - midi)) / length(this.pitches);

  /** @param {number} x @param {number} y */
  pointAt(x, y) {
    return {
      seconds: this.times.start + length(this.times) * clamp((x - MARGINS.left) / this.plot.width, 0, 1),
      midi: this.pitches.end - length(this.pitches) * clamp((y - MARGINS.top) / this.plot.height, 0, 1),
    };
  }

  fit() {
    const { low, high } = pitchRange(sungIn(this.#passage.singing.sung), 6, 24);
    this.times = this.#passage.span;
    this.pitches = within(PITCHES, low, high - low);
  }

  /** @param {number} factor Over 1 shows less. @param {number} aroundSeconds */
  zoomTime(factor, aroundSeconds) {
    this.times = zoomed(this.times, factor, aroundSeconds, LEAST.seconds, this.#passage.span);
  }

  /** @param {number} factor @param {number} aroundMidi */
  zoomPitch(factor, aroundMidi) {
    this.pitches = zoomed(this.pitches, factor, aroundMidi, LEAST.semitones, PITCHES);
  }

  /** By those shares of what is in view. @param {number} later @param {number} higher */
  pan(later, higher) {
    this.times = within(this.#passage.span, this.times.start + later * length(this.times), length(this.times));
    this.pitches = within(PITCHES, this.pitches.start + higher * length(this.pitches), length(this.pitches));
  }

  /** Turns the page if that time is out of view, and says whether it did. @param {number} seconds */
  reveal(seconds) {
    const isHidden = seconds < this.times.start || seconds > this.times.end;
    if (isHidden) this.pan((seconds - this.times.start) / length(this.times) - 0.05, 0);
    return isHidden;
  }
}

/** @param {Span} span */
export const length = ({ start, end }) => end - start;

/** @param {Span} bounds @param {number} start @param {number} extent */
export function within(bounds, start, extent) {
  const first = Math.max(Math.min(start, bounds.end - extent), bounds.start);
  return { start: first, end: Math.min(first + extent, bounds.end) };
}

/** @param {Span} span @param {number} factor @param {number} around @param {number} least @param {Span} bounds */
function zoomed(span, factor, around, least, bounds) {
  const extent = clamp(length(span) / factor, least, length(bounds));
  return within(bounds, around - (extent * (around - span.start)) / length(span), extent);
}
