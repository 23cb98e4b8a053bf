import { call } from "../api.js";
import { button, folded, hint, menu, row, section, segmented, slider } from "../controls.js";
import { h } from "../dom.js";
import { keyName, TONIC_NAMES } from "../keys.js";
import { status } from "../status.js";
import { Task } from "../task.js";
import { percent, signed } from "../units.js";
import { borrowOrnament } from "./borrow.js";
import { melodyButton } from "./melody.js";
import { EXPRESSIONS, intervalName } from "./list.js";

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
  const strength = slider("Strength", { min: 0, max: 1, step: 0.05, value: 1, show: percent });
  return scaleSection(session, {
    title: "Tune",
    advice: "Moves each note of the selection, or of the whole passage, towards the scale.",
    controls: [strength.element, melodyButton(session, () => strength.input.valueAsNumber)],
    verb: "Tune the notes",
    fields: () => ({ type: "tune", strength: strength.input.valueAsNumber }),
  });
}

/** @param {Session} session */
export function harmonySection(session) {
  const interval = menu(
    "Interval",
    [3, 4, 5, 6, 8, -3, -4, -5, -6, -8].map((steps) => [String(steps), intervalName(steps)]),
  );
  const level = slider("Level", {
    min: -18,
    max: 3,
    step: 1,
    value: -4,
    origin: -18,
    show: (db) => `${signed(db)} dB`,
  });
  return scaleSection(session, {
    title: "Add a harmony",
    advice: "A second voice sings the selection, or the whole passage, within the scale. Practise it under Harmony.",
    controls: [interval.element, level.element],
    verb: "Add the voice",
    fields: () => ({ type: "harmonise", interval: Number(interval.input.value), db: level.input.valueAsNumber }),
  });
}

/**
 * A tool that works in a scale: the song's own, unless another is chosen.
 *
 * @param {Session} session
 * @param {{title: string, advice: string, controls: HTMLElement[], verb: string,
 *   fields: () => {type: string} & Record<string, unknown>}} tool
 */
function scaleSection(session, { title, advice, controls, verb, fields }) {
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
  mode.element.hidden = true;

  function add() {
    const scale = tonic.input.value ? keyName({ tonic: Number(tonic.input.value), mode: mode.input.value }) : undefined;
    session.add({ ...fields(), ...(workspace.selection ?? workspace.range), scale });
  }

  const element = folded(
    title,
    hint(advice),
    row(tonic.element, mode.element),
    ...controls,
    button(verb, add),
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
