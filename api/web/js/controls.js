/** Labelled controls, on the browser's own inputs so that they work by keyboard. */

import { fill, h } from "./dom.js";
import { icon } from "./icons.js";
import { clock, parseClock } from "./units.js";

/** @typedef {import("./icons.js").IconName} IconName */

/** @param {string} label @param {() => unknown} act @param {{symbol?: IconName, look?: string, title?: string}} [options] */
export function button(label, act, { symbol, look = "", title } = {}) {
  return h(
    "button",
    { type: "button", class: `button ${look}`, title, onclick: () => void act() },
    symbol && icon(symbol),
    label,
  );
}

/** @param {string} label @param {IconName} symbol @param {() => unknown} act */
export function iconButton(label, symbol, act, look = "quiet") {
  const element = button("", act, { look: `square ${look}` });
  relabel(element, label, symbol);
  return element;
}

/** @param {HTMLElement} element @param {string} label @param {IconName} symbol */
export function relabel(element, label, symbol) {
  if (element.ariaLabel === label) return;
  element.ariaLabel = element.title = label;
  fill(element, icon(symbol));
}

/** @param {string} label @param {(files: File[]) => unknown} take */
export function fileButton(label, take, { multiple = false, folder = false, look = "" } = {}) {
  const input = h("input", { type: "file", multiple, webkitdirectory: folder, hidden: true });
  input.onchange = () => {
    const files = [...(input.files ?? [])];
    input.value = "";
    if (files.length) take(files);
  };
  return h(
    "span",
    { class: "contents" },
    button(label, () => input.click(), { symbol: folder ? "folder" : "upload", look }),
    input,
  );
}

/**
 * `onInput` follows the thumb, and `onChange` is called when it is let go. The track is filled from `origin`.
 *
 * @param {string} label
 * @param {{min: number, max: number, step: number, value: number, origin?: number, show: (value: number) => string,
 *   onInput?: (value: number) => unknown, onChange?: (value: number) => unknown}} options
 */
export function slider(label, { min, max, step, value, origin = Math.max(min, 0), show, onInput, onChange }) {
  const input = h("input", { type: "range", min, max, step, "aria-label": label });
  const shown = h("span", { class: "value", "aria-hidden": true });
  /** @param {number} to */
  const set = (to) => {
    input.valueAsNumber = to;
    shown.textContent = input.ariaValueText = show(input.valueAsNumber);
    const filled = [origin, input.valueAsNumber].map((edge) => (100 * (edge - min)) / (max - min));
    input.style.setProperty("--from", `${Math.min(...filled)}%`);
    input.style.setProperty("--to", `${Math.max(...filled)}%`);
  };
  input.oninput = () => {
    set(input.valueAsNumber);
    onInput?.(input.valueAsNumber);
  };
  input.onchange = () => onChange?.(input.valueAsNumber);
  set(value);
  return { element: h("label", { class: "slider" }, h("span", {}, label), input, shown), input, set };
}

/** @param {string} label @param {Record<string, string>} choices Captions by value. @param {string} value @param {(value: string) => unknown} choose */
export function segmented(label, choices, value, choose) {
  const options = Object.entries(choices).map(([own, caption]) =>
    h(
      "label",
      {},
      h("input", { type: "radio", name: label, checked: own === value, onchange: () => choose(own) }),
      caption,
    ),
  );
  return h("div", { class: "segmented", role: "radiogroup", "aria-label": label }, ...options);
}

/** @param {string} label @param {[string, string][]} choices Values with their captions. @param {(value: string) => unknown} [choose] */
export function menu(label, choices, choose) {
  const input = h("select", { "aria-label": label, onchange: () => choose?.(input.value) });
  /** @param {[string, string][]} offered */
  const offer = (offered) => fill(input, ...offered.map(([value, caption]) => h("option", { value }, caption)));
  offer(choices);
  return { element: field(label, input), input, offer };
}

export const formatMenu = () =>
  menu("Format", [
    ["wav", "WAV"],
    ["flac", "FLAC"],
    ["mp3", "MP3"],
    ["opus", "Opus"],
  ]);

/** @param {string} label @param {boolean} checked @param {() => unknown} [onchange] */
export function checkbox(label, checked, onchange) {
  const input = h("input", { type: "checkbox", checked, onchange });
  return { element: h("label", { class: "check" }, input, label), input };
}

/** Two fields that take times such as 1:05.2. @param {string} what @param {(span: Span) => unknown} choose */
export function spanFields(what, choose) {
  const inputs = ["from", "to"].map((edge) =>
    h("input", { type: "text", class: "time", placeholder: "0:00.00", "aria-label": `${what} ${edge}` }),
  );
  function get() {
    const [start, end] = inputs.map((input) => parseClock(input.value));
    return start < end ? { start, end } : null;
  }
  const typed = () => inputs.map(({ value }) => value).join("–");
  let shown = typed();
  /** Not when each field changes: half a new range is seldom what is meant. */
  function finish() {
    if (typed() === shown) return;
    shown = typed();
    const span = get();
    for (const input of inputs) input.ariaInvalid = String(!span && inputs.every(({ value }) => value));
    if (span) choose(span);
  }
  /** @param {Span | null} span */
  function set(span) {
    [inputs[0].value, inputs[1].value] = span ? [clock(span.start, 2), clock(span.end, 2)] : ["", ""];
    for (const input of inputs) input.ariaInvalid = "false";
    shown = typed();
  }
  const element = h("div", { class: "span-fields" }, h("span", {}, what), inputs[0], "–", inputs[1]);
  element.addEventListener("keydown", ({ key }) => key === "Enter" && finish());
  element.addEventListener("focusout", (event) => inputs.some((input) => input === event.relatedTarget) || finish());
  return { element, set, isBeingTyped: () => typed() !== shown };
}

/** @param {string} label @param {HTMLElement} input */
export const field = (label, input) => h("label", { class: "field" }, h("span", {}, label), input);

/** @param {import("./dom.js").Child[]} children */
export const row = (...children) => h("div", { class: "row" }, ...children);

/** @param {string} text */
export const hint = (text) => h("p", { class: "hint" }, text);

/** @param {string} title @param {import("./dom.js").Child[]} children */
export const section = (title, ...children) => h("section", { class: "section" }, h("h2", {}, title), ...children);

/** A section that opens when it is wanted. @param {string} title @param {import("./dom.js").Child[]} children */
export const folded = (title, ...children) =>
  h("details", { class: "folded" }, h("summary", {}, title), h("div", { class: "stack" }, ...children));

/** Shows a dialog, which leaves the page when it closes. @param {string} title @param {import("./dom.js").Child[]} children */
export function dialog(title, ...children) {
  const element = h("dialog", { "aria-label": title });
  const heading = h(
    "header",
    {},
    h("h2", { dir: "auto" }, title),
    iconButton("Close", "close", () => element.close()),
  );
  fill(element, h("div", { class: "stack" }, heading, ...children));
  element.addEventListener("close", () => element.remove());
  document.querySelector("main")?.appendChild(element).showModal();
  return element;
}

/** Asks before something that cannot be undone. @param {string} question @param {string} detail @param {string} verb @param {() => unknown} act */
export function confirmThen(question, detail, verb, act) {
  const agree = () => {
    asking.close();
    act();
  };
  const asking = dialog(
    question,
    hint(detail),
    row(
      button(verb, agree, { look: "primary" }),
      button("Keep it", () => asking.close()),
    ),
  );
}
