/** The one place for messages. It is always in view, and screen readers announce what is added to it. */

import { h } from "./dom.js";
import { icon } from "./icons.js";

/** @typedef {{label: string, act: () => unknown}} Action */

const MOST_SHOWN = 3;
const READING_MS = 12_000;

const element = document.body.appendChild(h("section", { class: "messages", "aria-label": "Messages" }));
element.ariaLive = "polite";

/** An open dialog covers the rest of the page, and hides it from screen readers. */
function keepInFront() {
  const front = document.querySelector("dialog[open]") ?? document.body;
  if (element.parentNode !== front) front.append(element);
}
document.addEventListener("close", keepInFront, { capture: true });

/**
 * Shows a message until it is dismissed or `signal` is aborted. One that is not an error also goes by itself.
 *
 * @param {string} text @param {{isError?: boolean, action?: Action, signal?: AbortSignal}} [options]
 */
export function tell(text, { isError = false, action, signal } = {}) {
  const remove = () => message.remove();
  const onclick = () => {
    remove();
    action?.act();
  };
  const message = h(
    "div",
    { class: isError ? "notice bad" : "notice" },
    h("p", { role: isError ? "alert" : undefined, dir: "auto" }, text),
    action && h("button", { type: "button", class: "button small", onclick }, action.label),
    h(
      "button",
      { type: "button", class: "button small square quiet", "aria-label": "Dismiss", onclick: remove },
      icon("close"),
    ),
  );
  keepInFront();
  const others = [...element.children].filter((other) => other.firstChild?.textContent !== text);
  for (const other of [...element.children]) if (!others.slice(1 - MOST_SHOWN).includes(other)) other.remove();
  element.append(message);
  signal?.addEventListener("abort", remove);
  if (!isError) setTimeout(remove, READING_MS);
}
