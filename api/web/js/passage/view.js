import { hint, spanFields } from "../controls.js";
import { fill, h, isTyping } from "../dom.js";
import { editPanel } from "../edit/panel.js";
import { harmonyPanel } from "../harmony/panel.js";
import { instrumentPanel } from "../instrument/panel.js";
import { Task } from "../task.js";
import { loadPassage, PASSAGE_SECONDS, spanWithin } from "./loading.js";
import { Roll } from "./roll.js";
import { toolbar } from "./toolbar.js";
import { length } from "./viewport.js";
import { firstPassageOf, holds, Workspace } from "./workspace.js";

/** @type {Record<string, (workspace: Workspace) => import("./workspace.js").Panel>} */
const PANELS = { edit: editPanel, harmony: harmonyPanel, instrument: instrumentPanel };

/**
 * The roll, under each of the tabs that work on a passage.
 *
 * @param {import("../player/deck.js").Deck} deck @param {Span | null} asked @param {AbortSignal} lifetime
 * @param {(range: Span) => void} onMove
 * @returns {import("../song/view.js").Station}
 */
export function passageStation(deck, asked, lifetime, onMove) {
  const [stage, side, below] = [0, 1, 2].map(() => h("div", { class: "contents" }));
  const paging = hint(`The roll shows ${PASSAGE_SECONDS.longest} s of it at a time, and follows the playhead.`);
  const fields = spanFields("Passage", async (span) => (await opening)?.workspace.moveTo(span));
  /** @type {Record<string, import("./workspace.js").Panel>} */
  const panels = {};
  /** @type {ReturnType<typeof open> | null} */
  let opening = null;

  /** @type {Span | null} */
  let shown = null;
  /** @param {Span} range */
  function showRange(range) {
    if (range === shown) return;
    shown = range;
    if (!fields.isBeingTyped()) fields.set(range);
    paging.hidden = length(range) <= PASSAGE_SECONDS.longest + 0.01;
    onMove(range);
  }

  async function open() {
    const task = new Task(lifetime);
    const { position } = deck.player;
    const wanted = deck.loop ?? (asked && holds(asked, position) ? asked : { start: position, end: position });
    const range = spanWithin(deck.song, wanted.start, length(wanted) || PASSAGE_SECONDS.usual);
    showRange(range);
    fill(stage, h("div", { class: "empty" }, task.element));
    const passage = await task.run("Finding the voice and its notes…", ({ signal }) =>
      loadPassage(deck, firstPassageOf(range), signal),
    );
    if (!passage) return null;
    const workspace = new Workspace(deck, range, passage, lifetime);
    const roll = new Roll(workspace);
    const tools = toolbar(workspace, roll);
    workspace.addEventListener("change", () => showRange(workspace.range));
    fill(stage, h("div", { class: "pinned" }, roll.element, tools.bar), tools.lyrics, below);
    return { workspace, roll, slot: tools.slot };
  }

  /** @param {string} tab @param {AbortSignal} signal */
  async function enter(tab, signal) {
    const opened = await (opening ??= open());
    if (!opened) opening = null;
    if (!opened || signal.aborted) return;
    const { workspace, roll, slot } = opened;
    const panel = (panels[tab] ??= PANELS[tab](workspace));
    fill(side, panel.side);
    fill(below, panel.below);
    fill(slot, panel.transport);
    workspace.show(panel);
    signal.addEventListener("abort", () => workspace.show(null));

    /** @param {KeyboardEvent} event */
    const onKey = (event) => {
      if (!isTyping(event) && (panel.onKey?.(event) || roll.onKey(event))) event.preventDefault();
    };
    document.addEventListener("keydown", onKey, { signal });
  }

  return { stage, side, heading: h("div", { class: "range" }, fields.element, paging), enter };
}
