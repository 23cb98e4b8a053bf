import { call } from "../api.js";
import { segmented, spanFields } from "../controls.js";
import { fill, h, isPlayKey, isTyping } from "../dom.js";
import { editPanel } from "../edit/panel.js";
import { harmonyPanel } from "../harmony/panel.js";
import { instrumentPanel } from "../instrument/panel.js";
import { go, passageUrl } from "../places.js";
import { Task } from "../task.js";
import { loadPassage, passageIn } from "./loading.js";
import { overview } from "./overview.js";
import { Roll } from "./roll.js";
import { transport } from "./transport.js";
import { Workspace } from "./workspace.js";

const TABS = { edit: "Edit", harmony: "Harmony", instrument: "Instrument" };
/** @type {Record<string, (workspace: Workspace) => import("./workspace.js").Panel>} */
const PANELS = { edit: editPanel, harmony: harmonyPanel, instrument: instrumentPanel };

/** @param {HTMLElement} main @param {number} songId @param {string} tab @param {AbortSignal} signal */
export async function showPassage(main, songId, tab, signal) {
  const task = new Task(signal);
  const body = h("div", { class: "empty" }, task.element, h("a", { href: "/library" }, "Back to the library"));
  fill(main, body);
  /** @type {Song | undefined} */
  const song = await task.run("Opening…", ({ signal }) => call("GET", `/songs/${songId}`, { signal }));
  if (!song) return;

  const span = passageIn(song, new URLSearchParams(location.search));
  /** @param {Span} to */
  const moveTo = (to) => go(passageUrl(songId, to, tab));
  const fields = spanFields("Passage", moveTo);
  let showTab = () => {};
  const tabs = segmented("What to do", TABS, tab, (chosen) => {
    tab = chosen;
    history.replaceState(null, "", passageUrl(songId, span, tab));
    showTab();
  });
  const names = h(
    "div",
    { class: "names" },
    h("h1", { dir: "auto" }, song.title),
    h("p", { dir: "auto" }, song.artist),
  );
  const stage = h(
    "div",
    { class: "stage-column" },
    h("header", {}, names, fields.element),
    overview(song, span, moveTo, signal),
    body,
  );
  const side = h("div", { class: "panel" });
  fill(main, h("div", { class: "passage" }, stage, h("aside", { "aria-label": "Tools" }, tabs, side)));
  fields.set(span);
  document.title = `${song.title} · humseek`;

  const passage = await task.run("Drawing the passage…", (running) => loadPassage(song, span, running));
  if (!passage) return;
  const workspace = new Workspace(passage, signal);
  const roll = new Roll(workspace);
  const [controls, below] = [transport(workspace, roll), h("div", { class: "contents" })];
  body.replaceWith(roll.element, controls.element, below);

  /** @type {Record<string, import("./workspace.js").Panel>} */
  const opened = {};
  showTab = () => {
    const panel = (opened[tab] ??= PANELS[tab](workspace));
    fill(side, panel.side);
    fill(below, panel.below);
    fill(controls.slot, panel.transport);
    workspace.show(panel);
  };
  showTab();

  /** @param {KeyboardEvent} event */
  const onKey = (event) => {
    if (isPlayKey(event)) controls.toggle();
    else if (isTyping(event) || !(workspace.panel?.onKey?.(event) || roll.onKey(event))) return;
    event.preventDefault();
  };
  addEventListener("keydown", onKey, { signal });
}
