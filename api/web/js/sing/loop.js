import { button, checkbox, iconButton, row, section, segmented, spanFields } from "../controls.js";
import { h } from "../dom.js";

/** @param {import("../player/deck.js").Deck} deck */
export function loopSection(deck) {
  const { grid } = deck;
  const toggle = button("", () => deck.toggleLoop(), { look: "grow" });
  const snapping = segmented("Snap to", { lines: "Lines", beats: "Beats" }, grid.snapsTo, (places) => {
    grid.snapsTo = places === "lines" ? places : "beats";
    if (deck.loop) void deck.loopWhenFound(snappedWhole(deck.loop));
    show();
  });
  /** @param {Span} loop */
  const snappedWhole = async (loop) => grid.snapped(await grid.snapped(loop, "start", loop.start), "end", loop.end);
  const times = spanFields("Loop", ({ start, end }) => {
    const loop = { start, end: Math.min(end, deck.song.seconds) };
    if (loop.end - loop.start < 0.1) return deck.task.fail("A loop must lie within the song, and last 0.1 s or more.");
    deck.task.clear();
    deck.setLoop(loop);
  });
  const steppers = /** @type {const} */ (["start", "end"]).map((edge) => {
    const step = (/** @type {-1 | 1} */ way) => deck.loop && deck.loopWhenFound(grid.stepped(deck.loop, edge, way));
    return h(
      "div",
      { class: "stepper" },
      iconButton(`Move the loop’s ${edge} earlier`, "left", () => step(-1), "small"),
      edge === "start" ? "Start" : "End",
      iconButton(`Move the loop’s ${edge} later`, "right", () => step(1), "small"),
    );
  });
  const edges = h("div", { class: "stack" }, times.element, h("div", { class: "row spread" }, ...steppers));
  const countIn = checkbox("Count in four beats", deck.countsIn, () => deck.setCountIn(countIn.input.checked));

  /** @type {Span | null | undefined} */
  let shown;
  function show() {
    toggle.textContent = deck.loop ? "Stop looping" : grid.snapsTo === "lines" ? "Loop this line" : "Loop eight beats";
    toggle.classList.toggle("tinted", Boolean(deck.loop));
    snapping.hidden = !deck.lines.length;
    edges.hidden = !deck.loop;
    if (shown !== deck.loop) times.set((shown = deck.loop));
  }
  deck.addEventListener("change", show);
  deck.addEventListener("lyrics", show);
  show();
  return section("Loop", row(toggle, snapping), edges, countIn.element);
}
