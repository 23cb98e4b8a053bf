import { call } from "../api.js";
import { liveCanvas, pitchRange, pointsOf, strokePitch } from "../canvas.js";
import { button, dialog, field, hint, menu, row, slider, spanFields } from "../controls.js";
import { h } from "../dom.js";
import { length, within } from "../passage/viewport.js";
import { Preview } from "../sound/preview.js";
import { Task } from "../task.js";
import { percent, sungIn } from "../units.js";

const SHOWN_SECONDS = 8;

/**
 * Asks for a stretch of any song's singing, and lays its shape on the selection.
 *
 * @param {import("./session.js").Session} session @param {(fields: {type: string} & Record<string, unknown>) => unknown} add
 */
export function borrowOrnament({ workspace }, add) {
  const open = new AbortController();
  const [task, drawing] = [new Task(open.signal), new Task(open.signal)];
  const preview = new Preview(task, open.signal);
  let song = workspace.deck.song;
  let songs = [song];
  let span = within(
    workspace.passage.span,
    workspace.passage.span.start + 1,
    length(workspace.selection ?? workspace.passage.span),
  );
  let shown = span;
  /** @type {Line} */
  let melody = { start_seconds: 0, hop_seconds: 1, midi: [] };

  const picture = liveCanvas("The melody to borrow from", ({ pen, width, height, colours }) => {
    const { low, high } = pitchRange(sungIn(melody), 2, 8);
    /** @type {import("../canvas.js").Axes} */
    const axes = {
      x: (seconds) => (width * (seconds - shown.start)) / length(shown),
      y: (midi) => (height * (high - midi)) / (high - low),
    };
    Object.assign(pen, { fillStyle: colours.you, globalAlpha: 0.2 }).fillRect(
      axes.x(span.start),
      0,
      axes.x(span.end) - axes.x(span.start),
      height,
    );
    strokePitch(pen, axes, pointsOf(melody), { colour: colours.song, width: 2 });
  });
  const times = spanFields("Ornament", moveTo);
  const place = slider("Place in the song", {
    min: 0,
    max: 1,
    step: 0.001,
    value: 0,
    show: percent,
    onInput: (share) => moveTo(within({ start: 0, end: song.seconds }, share * song.seconds, length(span))),
  });
  const amount = slider("Amount", { min: 0, max: 2, step: 0.05, value: 1, show: percent });
  const source = menu("Song", [], (songId) => {
    song = songs.find((one) => String(one.song_id) === songId) ?? song;
    void moveTo(within({ start: 0, end: song.seconds }, span.start, length(span)));
  });
  const filter = h("input", { type: "search", maxLength: 200, placeholder: "Title or artist", oninput: listSongs });

  async function listSongs() {
    const found = await task.run("Loading songs…", ({ signal }) =>
      call("GET", "/songs", { query: { q: filter.value }, signal }),
    );
    if (!found) return;
    songs = [song, ...found.songs.filter((/** @type {Song} */ one) => one.song_id !== song.song_id)];
    source.offer(songs.map((one) => [String(one.song_id), one.title]));
  }

  /** @param {Span} to */
  function mark(to) {
    times.set((span = to));
    preview.offer(song, span);
    picture.redraw();
  }

  /** @param {Span} to */
  async function moveTo(to) {
    mark(to);
    place.set(to.start / song.seconds);
    const around = within({ start: 0, end: song.seconds }, (to.start + to.end - SHOWN_SECONDS) / 2, SHOWN_SECONDS);
    const line = await drawing.run("Drawing…", ({ signal }) =>
      call("GET", `/songs/${song.song_id}/melody`, { query: around, signal }),
    );
    if (line) [melody, shown] = [line, around];
    picture.redraw();
  }

  picture.element.onpointerdown = (down) => {
    /** @param {PointerEvent} event */
    const secondsAt = ({ offsetX }) =>
      Math.max(shown.start + (length(shown) * offsetX) / picture.element.clientWidth, 0);
    const from = secondsAt(down);
    picture.element.setPointerCapture(down.pointerId);
    picture.element.onpointermove = (event) =>
      event.buttons && mark({ start: Math.min(from, secondsAt(event)), end: Math.max(from, secondsAt(event)) });
  };

  async function borrow() {
    const ornament = await task.run("Listening to the ornament…", ({ signal }) =>
      call("GET", `/songs/${song.song_id}/ornament`, { query: span, signal }),
    );
    if (!ornament) return;
    add({ type: "borrow", ...ornament, amount: amount.input.valueAsNumber });
    asking.close();
  }

  const asking = dialog(
    "Borrow an ornament",
    hint(
      "Drag across a turn or a vibrato that you like, in any song. Its shape is laid on your selection, which should be about as long.",
    ),
    row(field("Look for", filter), source.element),
    h("div", { class: "overlay" }, picture.element),
    place.element,
    row(times.element, preview.button),
    amount.element,
    button("Lay it on the selection", borrow, { look: "primary" }),
    task.element,
    drawing.element,
  );
  asking.addEventListener("close", () => open.abort());
  workspace.deck.pause();
  void listSongs();
  void moveTo(span);
}
