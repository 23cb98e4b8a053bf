import { liveCanvas, pitchRange, pointsOf } from "../canvas.js";
import { fill, h } from "../dom.js";
import { clamp, clock, sungIn } from "../units.js";
import { sectionBar } from "./sections.js";

const EDGES = /** @type {const} */ (["start", "end"]);

/**
 * The song's melody from end to end, with the playhead, the loop, the passage and any duets on it.
 *
 * @param {import("./deck.js").Deck} deck @param {AbortSignal} signal
 */
export function seekBar(deck, signal) {
  const { player, song } = deck;
  const picture = liveCanvas("The whole song’s melody", ({ pen, width, height, colours }) => {
    if (!deck.outline) return;
    const { low, high } = pitchRange(sungIn(deck.outline), 3, 12);
    const step = (width * deck.outline.hop_seconds) / song.seconds;
    Object.assign(pen, { fillStyle: colours.song, globalAlpha: 0.8 });
    for (const [seconds, midi] of pointsOf(deck.outline)) {
      if (midi !== null)
        pen.fillRect((width * seconds) / song.seconds, (height * (high - midi)) / (high - low) - 1, step + 0.6, 2);
    }
  });
  const input = h("input", {
    type: "range",
    min: 0,
    max: song.seconds,
    step: "any",
    "aria-label": "Place in the song",
  });
  const [played, passage, loop] = ["played", "passage-mark", "loop-mark"].map((name) => h("div", { class: name }));
  const handles = EDGES.map((edge) => h("div", { class: `handle ${edge}`, title: `Drag the loop’s ${edge}` }));
  const time = h("span", { class: "clock", role: "timer", "aria-label": "Position" });
  const duets = h("div", { class: "contents" });
  const strip = h("div", { class: "strip" }, played, picture.element, duets, passage, input, loop);
  loop.append(...handles);
  let isScrubbing = false;

  /** @param {HTMLElement} mark @param {Span | null | undefined} span */
  function place(mark, span) {
    mark.hidden = !span;
    if (!span) return;
    mark.style.left = `${(100 * span.start) / song.seconds}%`;
    mark.style.width = `${(100 * (span.end - span.start)) / song.seconds}%`;
  }

  function showPosition() {
    if (!isScrubbing) input.valueAsNumber = player.position;
    place(played, { start: 0, end: input.valueAsNumber });
    time.textContent = clock(input.valueAsNumber, 1);
    input.ariaValueText = `${clock(input.valueAsNumber)} of ${clock(song.seconds)}`;
  }

  /** @param {Span} span */
  function duetMark(span) {
    const mark = h("div", { class: "duet-mark" });
    place(mark, span);
    return mark;
  }

  /** @type {Line | null} */
  let drawn = null;
  /** @type {Span[]} */
  let marked = [];
  function show() {
    if (marked !== deck.duets) fill(duets, ...deck.duets.map(duetMark));
    marked = deck.duets;
    if (drawn !== deck.outline) picture.redraw();
    drawn = deck.outline;
    place(loop, deck.loop);
    place(passage, deck.audition?.passage);
    // A passage's loop is its selection, which is made on the roll.
    for (const handle of handles) handle.hidden = Boolean(deck.audition);
    showPosition();
  }

  input.oninput = () => {
    isScrubbing = true;
    showPosition();
  };
  input.onchange = () => {
    isScrubbing = false;
    deck.seek(input.valueAsNumber);
  };
  // A drag that ends where it began sends no change.
  input.onpointerup = input.onpointercancel = () => setTimeout(() => (isScrubbing = false));

  EDGES.forEach((edge, i) => {
    const handle = handles[i];
    /** @param {PointerEvent} event */
    const secondsAt = ({ clientX }) => {
      const { left, width } = strip.getBoundingClientRect();
      return song.seconds * clamp((clientX - left) / width, 0, 1);
    };
    handle.onpointerdown = (event) => handle.setPointerCapture(event.pointerId);
    handle.onpointermove = (event) => {
      if (deck.loop && handle.hasPointerCapture(event.pointerId))
        place(loop, { ...deck.loop, [edge]: secondsAt(event) });
    };
    handle.onpointerup = (event) =>
      deck.loop && deck.loopWhenFound(deck.grid.snapped(deck.loop, edge, secondsAt(event)));
  });

  deck.addEventListener("change", show, { signal });
  player.addEventListener("tick", showPosition, { signal });
  show();
  return h(
    "div",
    { class: "seek" },
    time,
    h("div", { class: "overview" }, sectionBar(deck, signal), strip),
    h("span", { class: "clock length" }, clock(song.seconds)),
  );
}
