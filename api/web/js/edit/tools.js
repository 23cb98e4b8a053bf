import { call } from "../api.js";
import { button, folded, hint, menu, row, section, segmented, slider } from "../controls.js";
import { h } from "../dom.js";
import { keyName, TONIC_NAMES } from "../keys.js";
import { status } from "../status.js";
import { Task } from "../task.js";
import { percent } from "../units.js";
import { borrowOrnament } from "./borrow.js";
import { EXPRESSIONS } from "./list.js";

/** @typedef {import("./session.js").Session} Session */

/** What can be done to the selection in one press. @param {Session} session */
export function expressionSection(session) {
  const { workspace } = session;
  let size = "middle";
  /** @param {{type: string} & Record<string, unknown>} fields */
  const add = (fields) => workspace.selection && session.add({ ...workspace.selection, ...fields });
  const tiles = Object.entries(EXPRESSIONS).map(([type, name]) =>
    button(name, () => add({ type, size }), { symbol: /** @type {keyof EXPRESSIONS} */ (type), look: "tile" }),
  );
  const steps = [
    button("Higher", () => add({ type: "transpose", cents: 100 }), { look: "small", title: "Up a semitone" }),
    button("Lower", () => add({ type: "transpose", cents: -100 }), { look: "small", title: "Down a semitone" }),
    button("Louder", () => add({ type: "gain", db: 3 }), { look: "small", title: "Up 3 dB" }),
    button("Softer", () => add({ type: "gain", db: -3 }), { look: "small", title: "Down 3 dB" }),
  ];
  const tools = h(
    "fieldset",
    { class: "stack", "aria-label": "For the selection" },
    segmented("Size", { small: "Subtle", middle: "Medium", large: "Bold" }, size, (chosen) => (size = chosen)),
    h("div", { class: "four" }, ...tiles, ...steps),
    button("Borrow an ornament…", () => borrowOrnament(session, add), { look: "small" }),
  );
  workspace.addEventListener("change", () => (tools.disabled = !workspace.selection));
  return section("Expression", tools);
}

/** @param {Session} session */
export function tuneSection(session) {
  const { workspace } = session;
  const task = new Task(workspace.signal);
  const tonic = menu(
    "Key",
    [["", "The song’s"], ...TONIC_NAMES.map((name, i) => /** @type {[string, string]} */ ([String(i), name]))],
    (name) => (mode.element.hidden = !name),
  );
  const mode = menu(
    "Scale",
    status.modes.map((name) => [name, name]),
  );
  const strength = slider("Strength", { min: 0, max: 1, step: 0.05, value: 1, show: percent });
  const advice = hint("Moves each note of the selection, or of the whole passage, towards the scale.");
  mode.element.hidden = true;

  function tune() {
    const scale = tonic.input.value ? keyName({ tonic: Number(tonic.input.value), mode: mode.input.value }) : undefined;
    session.add({
      type: "tune",
      ...(workspace.selection ?? workspace.range),
      scale,
      strength: strength.input.valueAsNumber,
    });
  }

  const element = folded(
    "Tune",
    advice,
    row(tonic.element, mode.element),
    strength.element,
    button("Tune the notes", tune),
    task.element,
  );
  async function nameKey() {
    if (!element.open) return;
    const key = await task.run("Listening for the key…", ({ signal }) =>
      call("GET", `${workspace.deck.path}/key`, { query: workspace.range, signal }),
    );
    if (key) tonic.input.options[0].text = `The song’s (${keyName(key)})`;
  }
  element.addEventListener("toggle", nameKey);
  workspace.addEventListener("move", nameKey);
  return element;
}
