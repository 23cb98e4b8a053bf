import { button } from "./controls.js";
import { fill, h } from "./dom.js";
import { tell } from "./messages.js";

/** @typedef {{signal: AbortSignal, progress: (fraction: number | null, label?: string) => void}} Running */

/** A place that shows one wait at a time. What comes of it goes to the messages, and is withdrawn at the next. */
export class Task {
  element = h("div", { class: "task", "aria-live": "polite" });
  #current = new AbortController();

  /** @param {AbortSignal} [lifetime] */
  constructor(lifetime) {
    lifetime?.addEventListener("abort", () => this.clear());
  }

  /**
   * Abandons the wait before. Resolves to undefined if the work fails or is abandoned in its turn.
   *
   * @template Result
   * @param {string} label @param {(running: Running) => Promise<Result>} work
   * @param {{cancellable?: boolean, retry?: () => unknown}} [options] `retry` is offered if the work fails.
   * @returns {Promise<Result | undefined>}
   */
  async run(label, work, { cancellable, retry } = {}) {
    this.clear();
    const { signal } = this.#current;
    const [text, bar] = [h("span", {}, label), h("progress", { max: 1, "aria-label": label })];
    const cancel = cancellable && button("Cancel", () => this.clear(), { look: "quiet small" });
    const waiting = h("div", { class: "waiting" }, text, cancel, bar);
    fill(this.element, waiting);
    /** @type {Running["progress"]} */
    const progress = (fraction, newLabel) => {
      if (fraction === null) bar.removeAttribute("value");
      else bar.value = fraction;
      if (newLabel) text.textContent = newLabel;
    };
    try {
      const result = await work({ signal, progress });
      return signal.aborted ? undefined : result;
    } catch (error) {
      if (!signal.aborted) this.fail(error, retry);
      return undefined;
    } finally {
      waiting.remove();
    }
  }

  get isRunning() {
    return this.element.querySelector(".waiting") !== null;
  }

  /** @param {unknown} error @param {() => unknown} [retry] */
  fail(error, retry) {
    const message = error instanceof Error ? error.message : String(error);
    tell(message, { isError: true, action: retry && { label: "Try again", act: retry }, signal: this.#current.signal });
  }

  /** @param {string[]} messages */
  tell(...messages) {
    for (const message of messages) tell(message, { signal: this.#current.signal });
  }

  clear() {
    this.#current.abort();
    this.#current = new AbortController();
    fill(this.element);
  }
}
