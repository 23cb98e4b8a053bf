import { font, liveCanvas, pitchRange, strokePitch } from "../canvas.js";
import { h } from "../dom.js";
import { nearestOctave } from "../keys.js";
import { clamp, noteName, percent, quantile } from "../units.js";
import { gradeOf, isInTune, momentsOf, STEP_SECONDS } from "./scoring.js";

// Wide enough for a quick syllable to be read, and on a phone still shows two seconds to come.
const PIXELS_PER_SECOND = { least: 130, most: 190 };
const SHOWN_SECONDS = 6.5;
const NOW_SHARE = 0.25;
const GUTTER_PIXELS = 34;
const SYLLABLE = { pixels: 14, gapPixels: 4, leewayPixels: 12 };
const EASING = 0.06;
const LABEL = "The coming notes with their syllables, and your pitch over them";

/**
 * The notes, moving towards the moment that is being sung.
 *
 * @param {import("../player/deck.js").Deck} deck @param {import("./melody.js").Melody} melody
 * @param {import("./performance.js").Performance} performance
 */
export function lane(deck, melody, performance) {
  /** @type {{low: number, high: number} | null} */
  let range = null;

  const { element, redraw } = liveCanvas(LABEL, (surface) => {
    const { width, height } = surface;
    const { position, isPlaying } = deck.player;
    const speed = clamp(width / SHOWN_SECONDS, PIXELS_PER_SECOND.least, PIXELS_PER_SECOND.most);
    const start = position - (NOW_SHARE * width) / speed;
    const shown = { start, end: start + width / speed };

    const near = melody.notesIn({ start: shown.start - 4, end: shown.end + 6 }).map(({ pitch }) => pitch);
    const wanted = near.length ? pitchRange(near, 3, 14) : range;
    const pull = range && isPlaying ? EASING : 1;
    const from = range ?? wanted;
    range = wanted &&
      from && { low: from.low + pull * (wanted.low - from.low), high: from.high + pull * (wanted.high - from.high) };
    const { low, high } = range ?? pitchRange([], 3, 14);

    /** @type {Scene} */
    const scene = {
      ...surface,
      shown,
      position,
      low,
      high,
      x: (seconds) => (seconds - start) * speed,
      y: (midi) => (height * (high - midi)) / (high - low),
    };
    drawStaff(scene, deck.mix.key);
    drawLoop(scene, deck.loop);
    drawNotes(scene, melody, performance);
    drawSyllables(scene, melody, deck.lines);
    drawVoice(scene, melody, performance);
    drawScores(scene, performance);
    drawWaiting(scene, melody);
    drawNames(scene, deck.mix.key);
  });
  return { element: h("div", { class: "lane" }, element), redraw };
}

/**
 * Pitches are in the song's own key.
 *
 * @typedef {import("../canvas.js").Surface & import("../canvas.js").Axes & {shown: Span, position: number, low: number, high: number}} Scene
 */

/** Every other semitone, in the key that is heard. @param {Scene} scene @param {number} key */
function staffOf({ low, high }, key) {
  const lowest = 2 * Math.ceil((low + key + 0.4) / 2);
  return Array.from({ length: Math.ceil((high + key - 0.4 - lowest) / 2) }, (_, line) => lowest + 2 * line);
}

/** @param {Scene} scene @param {number} key */
function drawStaff(scene, key) {
  const { pen, colours, width, height, x, y, position } = scene;
  Object.assign(pen, { fillStyle: colours.rule, globalAlpha: 0.6 });
  for (const midi of staffOf(scene, key)) pen.fillRect(0, Math.round(y(midi - key)), width, 1);
  Object.assign(pen, { fillStyle: colours.ink, globalAlpha: 0.5 }).fillRect(x(position) - 1, 0, 2, height);
  pen.globalAlpha = 1;
}

/** @param {Scene} scene @param {number} key */
function drawNames(scene, key) {
  const { pen, colours, height, y } = scene;
  Object.assign(pen, { fillStyle: colours.well }).fillRect(0, 0, GUTTER_PIXELS, height);
  Object.assign(pen, { fillStyle: colours.soft, font: font(10), textAlign: "left" });
  for (const midi of staffOf(scene, key)) pen.fillText(noteName(midi), 7, y(midi - key) + 1);
}

/** @param {Scene} scene @param {Span | null} loop */
function drawLoop({ pen, colours, width, height, x }, loop) {
  if (!loop) return;
  Object.assign(pen, { fillStyle: colours.third, globalAlpha: 0.08 });
  const [left, right] = [Math.max(x(loop.start), -2), Math.min(x(loop.end), width + 2)];
  if (left < right) pen.fillRect(left, 0, right - left, height);
  pen.globalAlpha = 0.7;
  for (const edge of [loop.start, loop.end]) pen.fillRect(x(edge) - 1, 0, 2, height);
  pen.globalAlpha = 1;
}

/** @param {Scene} scene */
const thicknessIn = ({ y }) => clamp(y(0) - y(1), 8, 16);

/** What was sung in tune turns green. @param {Scene} scene @param {import("./melody.js").Melody} melody @param {import("./performance.js").Performance} performance */
function drawNotes(scene, melody, { voice, key }) {
  const { pen, colours, x, y, shown, position } = scene;
  const thickness = thicknessIn(scene);
  for (const note of melody.notesIn(shown)) {
    const top = y(note.pitch) - thickness / 2;
    pen.save();
    pen.beginPath();
    pen.roundRect(x(note.start) + 1, top, x(note.end) - x(note.start) - 2, thickness, thickness / 2);
    Object.assign(pen, {
      fillStyle: colours.song,
      globalAlpha: note.end < position ? 0.3 : note.start < position ? 1 : 0.7,
    }).fill();
    pen.clip();
    Object.assign(pen, { fillStyle: colours.good, globalAlpha: 1 });
    for (const seconds of momentsOf(note, { start: shown.start, end: position })) {
      if (isInTune(voice, melody, note, seconds, key))
        pen.fillRect(x(seconds - STEP_SECONDS), top, x(2 * STEP_SECONDS) - x(0), thickness);
    }
    pen.restore();
  }
}

/**
 * Each over the note that it begins on. Where that would cover a note or another syllable, it goes a little later,
 * or under the note, or a row further out.
 *
 * @param {Scene} scene @param {import("./melody.js").Melody} melody @param {TimedLine[]} lines
 */
function drawSyllables(scene, melody, lines) {
  const { pen, colours, height, x, y, shown, position } = scene;
  const { pixels, gapPixels, leewayPixels } = SYLLABLE;
  const inView = lines.filter(
    (line, i) => line.end > shown.start - 1 && line.start < shown.end + 1 && line.start !== lines[i - 1]?.start,
  );
  const half = thicknessIn(scene) / 2;
  pen.font = font(pixels, 650);
  /** What is drawn already, as boxes whose `reach` is half their height. */
  const taken = melody.notes.map(({ start, end, pitch }) => ({
    left: x(start),
    right: x(end),
    middle: y(pitch),
    reach: half,
  }));
  for (const line of inView.filter((one) => melody.covers(one))) {
    const notes = melody.notesIn({ start: line.start - 0.5, end: line.end });
    for (const { start, end, text, endsWord } of melody.wordsOf(line).flatMap((word) => word.syllables)) {
      const note = notes.find((one) => one.end > start + 0.02) ?? notes.at(-1);
      const label = endsWord ? text : `${text}-`;
      const width = pen.measureText(label).width + gapPixels;
      const places = [-1, 1, -2, 2, -3, 3, -4, 4].flatMap((row) => {
        const middle =
          y(note?.pitch ?? (scene.low + scene.high) / 2) + row * (pixels + 1) + Math.sign(row) * (half - 5);
        const lefts =
          pixels / 2 < middle && middle < height - pixels / 2 ? [x(start) + 2, x(start) + leewayPixels] : [];
        return lefts.map((left) => ({ left, right: left + width, middle, reach: pixels / 2 }));
      });
      const place = places.find(({ left, right, middle, reach }) =>
        taken.every(
          (box) => box.right <= left || right <= box.left || Math.abs(box.middle - middle) >= box.reach + reach,
        ),
      );
      if (!place) continue;
      taken.push(place);
      pen.fillStyle = end < position ? colours.soft : colours.ink;
      pen.fillText(label, place.left, place.middle);
    }
  }
}

/** In whichever octave lies nearest to the note of the moment. @param {Scene} scene @param {import("./melody.js").Melody} melody @param {import("./performance.js").Performance} performance */
function drawVoice(scene, melody, { voice, key }) {
  const { pen, colours, x, y, shown, position, low, high } = scene;
  const notes = melody.notesIn({ start: shown.start - 2, end: shown.end });
  /** @type {[number, number | null][]} */
  const points = [];
  let previous = NaN;
  for (const seconds of momentsOf({ ...shown, pitch: 0 }, { start: shown.start, end: position })) {
    const target = notes.find(({ end }) => end > seconds)?.pitch ?? (low + high) / 2;
    const heard = [-1, 0, 1].flatMap((step) => voice(seconds + step * STEP_SECONDS) ?? []);
    const folded = heard.map((midi) => target + nearestOctave(midi - key - target));
    const midi = heard.length > 1 ? quantile(folded, 0.5) : NaN;
    // The pen is lifted where the octave changes.
    if (Math.abs(midi - previous) > 5) points.push([seconds, null]);
    points.push([seconds, Number.isNaN(midi) ? null : midi]);
    previous = midi;
  }
  strokePitch(pen, scene, points, { colour: colours.you, width: 3, halo: colours.well });

  const [seconds, midi] = points.slice(-15).findLast(([, one]) => one !== null) ?? [0, null];
  if (midi === null) return;
  pen.beginPath();
  pen.arc(x(seconds), y(midi), 7, 0, 2 * Math.PI);
  Object.assign(pen, { fillStyle: colours.you, strokeStyle: colours.well, lineWidth: 2 }).fill();
  pen.stroke();
}

/** @param {Scene} scene @param {import("./performance.js").Performance} performance */
function drawScores({ pen, colours, x, shown, position }, performance) {
  Object.assign(pen, { font: font(20, 800), textAlign: "right" });
  for (const { end, score } of performance.scoresOf()) {
    if (end < shown.start || end > position) continue;
    Object.assign(pen, { fillStyle: colours[gradeOf(score)] }).fillText(percent(score), x(end) + 30, 22);
  }
}

/** @param {Scene} scene @param {import("./melody.js").Melody} melody */
function drawWaiting({ pen, colours, width, height, shown, position }, melody) {
  if (melody.notesIn(shown).length) return;
  const next = melody.notes.find(({ start }) => start > position);
  const text = !melody.covers({ start: position, end: position + 1 })
    ? "Finding the notes…"
    : next && melody.covers({ start: position, end: next.start })
      ? `Singing in ${Math.ceil(next.start - position)} s`
      : "No singing here";
  Object.assign(pen, { fillStyle: colours.soft, font: font(15, 600), textAlign: "center" });
  pen.fillText(text, (width * (1 + NOW_SHARE)) / 2, height / 2);
}
