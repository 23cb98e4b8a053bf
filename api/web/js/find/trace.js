import { font, liveCanvas, pitchRange, strokePitch } from "../canvas.js";
import { noteName, quantile } from "../units.js";

const SHOWN_SECONDS = 8;
const EASING = 0.08;

/** The pitch of a hum, drawn as it is made. */
export function humTrace() {
  /** @type {[number, number | null][]} */
  let points = [];
  /** @type {(number | null)[]} */
  let latest = [];
  let range = pitchRange([], 0, 16);

  const { element, redraw } = liveCanvas("The pitch of your humming", ({ pen, width, height, colours }) => {
    const [now, midi] = points.at(-1) ?? [0, null];
    const end = Math.max(now + 0.7, SHOWN_SECONDS);
    const axes = {
      x: (/** @type {number} */ seconds) => width * (1 - (end - seconds) / SHOWN_SECONDS),
      y: (/** @type {number} */ pitch) => (height * (range.high - pitch)) / (range.high - range.low),
    };
    pen.fillStyle = colours.rule;
    for (let pitch = 2 * Math.ceil(range.low / 2); pitch < range.high; pitch += 2)
      pen.fillRect(0, Math.round(axes.y(pitch)), width, 1);
    strokePitch(pen, axes, points, { colour: colours.you, width: 3.5 });
    if (midi === null) return;
    Object.assign(pen, { fillStyle: colours.you, font: font(13, 700) });
    pen.arc(axes.x(now), axes.y(midi), 6, 0, 2 * Math.PI);
    pen.fill();
    pen.fillText(noteName(midi), axes.x(now) + 12, axes.y(midi));
  });

  /** @param {number} seconds @param {number | null} midi */
  function add(seconds, midi) {
    // The median of three takes out the single frames that leap an octave.
    latest = [...latest.slice(-2), midi];
    const sung = latest.filter((one) => one !== null);
    points = [
      ...points.filter(([then]) => then > seconds - SHOWN_SECONDS),
      [seconds, sung.length === 3 ? quantile(sung, 0.5) : null],
    ];
    const pitches = points.flatMap(([, one]) => one ?? []);
    const [wanted, pull] = [pitchRange(pitches, 3, 16), pitches.length < 4 ? 1 : EASING];
    range = { low: range.low + pull * (wanted.low - range.low), high: range.high + pull * (wanted.high - range.high) };
    redraw();
  }

  function clear() {
    points = [];
    redraw();
  }

  return { element, add, clear };
}
