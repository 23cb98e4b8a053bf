import { button } from "./controls.js";
import { fill, h } from "./dom.js";

/** @typedef {{signal: AbortSignal, progress: (fraction: number | null, label?: string) => void}} Running */

/** A place that shows one wait at a time: its progress, then what went wrong or what came of it. */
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
   * @returns {Promise<Result | undefined>}
   */
  async run(label, work, { cancellable = false } = {}) {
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
      if (!signal.aborted) this.fail(error);
      return undefined;
    } finally {
      waiting.remove();
    }
  }

  get isRunning() {
    return this.element.querySelector(".waiting") !== null;
  }

  /** @param {unknown} error */
  fail(error) {
    const message = error instanceof Error ? error.message : String(error);
    fill(this.element, h("p", { class: "notice bad", role: "alert" }, message));
  }

  /** @param {string[]} messages */
  tell(...messages) {
    fill(this.element, ...messages.map((message) => h("p", { class: "notice" }, message)));
  }

  clear() {
    this.#current.abort();
    this.#current = new AbortController();
    fill(this.element);
  }
}
