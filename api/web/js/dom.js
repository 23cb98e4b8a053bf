/** @typedef {Node | string | false | null | undefined} Child */

/**
 * An element. Strings among the children are text, never markup.
 *
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, any>} [properties] `class`, `role` and names with a dash are set as attributes.
 * @param {Child[]} children
 */
export function h(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(properties)) {
    if (value === undefined) continue;
    if (name === "class" || name === "role" || name.includes("-")) element.setAttribute(name, value);
    else Reflect.set(element, name, value);
  }
  fill(element, ...children);
  return element;
}

/** @param {Element} element @param {Child[]} children */
export function fill(element, ...children) {
  element.replaceChildren(...children.flatMap((child) => (child ? [child] : [])));
}

/** Whether a key was meant for a field. @param {KeyboardEvent} event */
export function isTyping({ target }) {
  const fields = "select, textarea, dialog *, input:not([type=range], [type=radio], [type=checkbox])";
  return target instanceof Element && target.matches(fields);
}

/** Whether space should play. On a control reached by keyboard, it works that control. @param {KeyboardEvent} event */
export function isPlayKey(event) {
  const onControl = event.target === tabbedTo && tabbedTo?.matches("button, summary, [type=checkbox]");
  // A dropdown keeps the focus after a choice, and opens with Enter or Alt+↓ as well.
  const onMenu = event.target instanceof Element && event.target.matches("select:not(dialog *)");
  return event.key === " " && !event.repeat && (onMenu || !isTyping(event)) && !onControl;
}

/** `:focus-visible` would not do: the key press itself turns it on. @type {Element | null} */
let tabbedTo = null;
addEventListener("keyup", (event) => event.key === "Tab" && (tabbedTo = document.activeElement));
addEventListener("pointerdown", () => (tabbedTo = null));

/** Hands over files that are dropped anywhere on the page. @param {(dropped: DataTransfer) => void} take @param {AbortSignal} signal */
export function onFilesDropped(take, signal) {
  /** @param {boolean} isOver */
  const mark = (isOver) => document.body.classList.toggle("dropping", isOver);
  /** @param {DragEvent} event */
  const follow = (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    mark(event.type === "dragover");
    if (event.type === "drop" && event.dataTransfer.files.length) take(event.dataTransfer);
  };
  addEventListener("dragover", follow, { signal });
  addEventListener("dragleave", follow, { signal });
  addEventListener("drop", follow, { signal });
}

/** Saves what is at that address, under the name that the server gives it. @param {string | null} url */
export function download(url) {
  if (url) h("a", { href: url, download: "" }).click();
}
