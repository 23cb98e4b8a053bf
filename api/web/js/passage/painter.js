import { font, pointsOf, strokePitch } from "../canvas.js";
import { clock, isBlackKey, noteName } from "../units.js";
import { length, MARGINS } from "./viewport.js";

const TICK_SECONDS = [0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10];
const LEAST_TICK_PIXELS = 64;

/** Draws on the roll in seconds and semitones. */
export class Painter {
  /** @param {import("../canvas.js").Surface} surface @param {import("./viewport.js").Viewport} view */
  constructor({ pen, colours }, view) {
    this.pen = pen;
    this.colours = colours;
    this.view = view;
    this.semitone = view.y(0) - view.y(1);
  }

  /** @param {Line} line @param {string} colour */
  line(line, colour, { width = 2, alpha = 1, semitones = 0 } = {}) {
    this.points(pointsOf(line, semitones), colour, { width, alpha });
  }

  /** @param {[number, number | null][]} points @param {string} colour */
  points(points, colour, { width = 2, alpha = 1, gapSeconds = 0.2 } = {}) {
    strokePitch(this.pen, this.view, points, { colour, width, alpha, gapSeconds, halo: this.colours.well });
  }

  /** @param {Note} note @param {string} colour */
  note({ start, end, pitch }, colour, { alpha = 0.2, label = "", outline = 1 } = {}) {
    const { pen, view } = this;
    const [left, width, top] = [view.x(start), view.x(end) - view.x(start), view.y(pitch + 0.5)];
    pen.beginPath();
    pen.roundRect(left + 0.5, top, Math.max(width - 1, 1), this.semitone, 4);
    Object.assign(pen, { fillStyle: colour, strokeStyle: colour, lineWidth: outline, globalAlpha: alpha }).fill();
    Object.assign(pen, { globalAlpha: outline > 1 ? 1 : 0.7 }).stroke();
    Object.assign(pen, { globalAlpha: 1, font: font(10, 700) });
    const spare = width - pen.measureText(label).width;
    if (spare > 6) pen.fillText(label, left + spare / 2, top - 9);
  }

  /** A stretch of time, over every pitch or between two. @param {Span} span @param {string} colour @param {number} alpha */
  band({ start, end }, colour, alpha, low = 0, high = 128) {
    const { pen, view } = this;
    Object.assign(pen, { fillStyle: colour, globalAlpha: alpha });
    pen.fillRect(view.x(start), view.y(high), view.x(end) - view.x(start), view.y(low) - view.y(high));
    pen.globalAlpha = 1;
  }

  /** A caption over a stretch of time, at the foot of the roll. @param {Span} span @param {string} text @param {string} colour @param {number} lane */
  tag({ start, end }, text, colour, lane) {
    const { pen, view } = this;
    const left = Math.max(view.x(start), MARGINS.left + 4);
    const [width, y] = [view.x(end) - left, view.height - MARGINS.bottom - 8 - 20 * lane];
    Object.assign(pen, { fillStyle: colour, font: font(10, 700) }).fillRect(left, y, width, 3);
    pen.fillText(this.#shortened(text, width + 4), left, y - 7);
  }

  /** What `draw` draws stays off the keys, the ruler and the lyrics. @param {() => void} draw */
  insidePlot(draw) {
    const { left, top, width, height } = this.view.plot;
    this.pen.save();
    this.pen.beginPath();
    this.pen.rect(left, top, width, height);
    this.pen.clip();
    draw();
    this.pen.restore();
  }

  /** @param {Spectrogram} spectrogram @param {HTMLCanvasElement} picture */
  backdrop({ start_seconds, hop_seconds, lowest_midi, bins_per_semitone }, picture) {
    const { pen, view, colours } = this;
    this.band(view.times, colours.well, 1);
    for (const midi of this.#keys().filter(isBlackKey))
      this.band(view.times, colours.rule, 0.3, midi - 0.5, midi + 0.5);
    pen.fillStyle = colours.rule;
    for (const seconds of this.#ticks().times) pen.fillRect(Math.round(view.x(seconds)), 0, 0.5, view.height);
    const [left, right] = [-0.5, picture.width - 0.5].map((frame) => view.x(start_seconds + frame * hop_seconds));
    const [bottom, top] = [-0.5, picture.height - 0.5].map((bin) => view.y(lowest_midi + bin / bins_per_semitone));
    pen.drawImage(picture, left, top, right - left, bottom - top);
  }

  /** The keys, the ruler and the lyrics. @param {TimedLine[]} lyrics */
  margins(lyrics) {
    const { pen, view, colours } = this;
    const foot = view.height - MARGINS.bottom;
    this.#piano();
    const { times, places } = this.#ticks();
    Object.assign(pen, { fillStyle: colours.soft, font: font(11) });
    for (const seconds of times) pen.fillText(clock(seconds, places), view.x(seconds) + 3, MARGINS.top / 2 + 1);

    const inView = lyrics.filter(({ start, end }) => end > view.times.start && start < view.times.end);
    if (!inView.length) pen.fillText("No lyrics here", MARGINS.left, foot + MARGINS.bottom / 2);
    pen.font = font(13);
    for (const { text, start, end } of inView) {
      const [left, right] = [Math.max(view.x(start), MARGINS.left), Math.min(view.x(end), view.width)];
      Object.assign(pen, { fillStyle: colours.song }).fillRect(left, foot + 9, 2, MARGINS.bottom - 17);
      Object.assign(pen, { fillStyle: colours.ink }).fillText(
        this.#shortened(text, right - left - 12),
        left + 7,
        foot + MARGINS.bottom / 2 + 1,
      );
    }
  }

  #piano() {
    const { pen, view, colours } = this;
    pen.save();
    pen.beginPath();
    pen.rect(0, MARGINS.top, MARGINS.left, view.plot.height);
    pen.clip();
    Object.assign(pen, { fillStyle: colours.ivory }).fill();
    pen.fillStyle = colours.ebony;
    for (const midi of this.#keys()) {
      const isNamed = midi % 12 === 0 || this.semitone > 11;
      pen.font = font(10, midi % 12 ? 500 : 800);
      if (isBlackKey(midi)) pen.fillRect(0, view.y(midi + 0.5), 0.55 * MARGINS.left, this.semitone);
      else if (isNamed) pen.fillText(noteName(midi), 0.62 * MARGINS.left, view.y(midi) + 0.5);
      // White keys meet under the middle of a black one, or else edge to edge.
      if (!isBlackKey(midi)) pen.fillRect(0, view.y(midi - (isBlackKey(midi - 1) ? 1 : 0.5)), MARGINS.left, 0.3);
    }
    pen.fillRect(MARGINS.left - 0.3, 0, 0.3, view.height);
    pen.restore();
  }

  #keys() {
    const [low, high] = [Math.floor(this.view.pitches.start), Math.ceil(this.view.pitches.end)];
    return Array.from({ length: high - low + 1 }, (_, step) => low + step);
  }

  #ticks() {
    const { times, plot } = this.view;
    const step = TICK_SECONDS.find((seconds) => (seconds * plot.width) / length(times) > LEAST_TICK_PIXELS) ?? 10;
    const first = Math.ceil(times.start / step);
    const count = Math.floor(times.end / step) - first + 1;
    return {
      times: Array.from({ length: count }, (_, i) => (first + i) * step),
      places: step < 0.1 ? 2 : step < 1 ? 1 : 0,
    };
  }

  /** @param {string} text @param {number} pixels */
  #shortened(text, pixels) {
    const share = pixels / this.pen.measureText(text).width;
    const kept = [...text].slice(0, Math.max(Math.floor(share * [...text].length) - 2, 0));
    return share >= 1 ? text : kept.length ? `${kept.join("")}…` : "";
  }
}
