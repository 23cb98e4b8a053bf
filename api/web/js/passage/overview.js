import { call } from "../api.js";
import { liveCanvas, pitchRange, pointsOf, strokePitch } from "../canvas.js";
import { h } from "../dom.js";
import { status } from "../status.js";
import { clock, sungIn } from "../units.js";
import { length, within } from "./viewport.js";

/**
 * The song's melody from end to end, with the passage on it. A click moves the passage, and a drag draws another.
 *
 * @param {Song} song @param {Span} span @param {(span: Span) => void} moveTo @param {AbortSignal} signal
 */
export function overview(song, span, moveTo, signal) {
  const most = status.limits.melody_seconds - 1;
  const shown = within({ start: 0, end: song.seconds }, span.start - most / 2, most);
  /** @type {Line} */
  let melody = { start_seconds: 0, hop_seconds: 1, midi: [] };
  let marked = span;

  const { element, redraw } = liveCanvas(
    "The whole song’s melody, with this passage marked",
    ({ pen, width, height, colours }) => {
      const { low, high } = pitchRange(sungIn(melody), 3, 12);
      /** @type {import("../canvas.js").Axes} */
      const axes = {
        x: (seconds) => (width * (seconds - shown.start)) / length(shown),
        y: (midi) => (height * (high - midi)) / (high - low),
      };
      pen.roundRect(axes.x(marked.start) + 1, 1, axes.x(marked.end) - axes.x(marked.start) - 2, height - 2, 7);
      Object.assign(pen, { fillStyle: colours.song, strokeStyle: colours.song, lineWidth: 1.5 }).stroke();
      Object.assign(pen, { globalAlpha: 0.14 }).fill();
      strokePitch(pen, axes, pointsOf(melody), { colour: colours.soft, width: 1.2 });
      Object.assign(pen, { globalAlpha: 1, fillStyle: colours.soft, textAlign: "right" }).fillText(
        clock(shown.end),
        width - 8,
        11,
      );
    },
  );

  /** @param {PointerEvent} event */
  const secondsAt = ({ offsetX }) => Math.max(shown.start + (length(shown) * offsetX) / element.clientWidth, 0);
  element.title = "Click to move the passage, or drag to draw another";
  element.onpointerdown = (down) => {
    if (down.button) return;
    const from = secondsAt(down);
    /** @param {PointerEvent} event */
    const mark = (event) => {
      const drawn = { start: Math.min(from, secondsAt(event)), end: Math.max(from, secondsAt(event)) };
      marked =
        Math.abs(event.offsetX - down.offsetX) > 4 ? drawn : within(shown, from - length(span) / 2, length(span));
      redraw();
    };
    element.setPointerCapture(down.pointerId);
    element.onpointermove = mark;
    element.onpointerup = () => moveTo(marked);
    mark(down);
  };
  call("GET", `/songs/${song.song_id}/melody`, { query: shown, signal }).then(
    (line) => {
      melody = line;
      redraw();
    },
    (error) => (element.title = error.message),
  );
  return h("div", { class: "overview" }, element);
}
