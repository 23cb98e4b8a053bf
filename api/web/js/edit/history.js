import { areEqual, merged } from "./merging.js";

/** The steps that led to a song's edits, for Undo and Redo. Sends "change" when the edits do. */
export class History extends EventTarget {
  /** @type {Edit[][]} */
  #steps;
  #at;

  /** @param {Edit[][]} steps The last is how the edits are now. */
  constructor(steps) {
    super();
    this.#steps = steps;
    this.#at = steps.length - 1;
  }

  get edits() {
    return this.#steps[this.#at];
  }

  /** @param {number} steps Negative is back. */
  canMove(steps) {
    return this.#at + steps in this.#steps;
  }

  /** @param {number} steps */
  move(steps) {
    if (!this.canMove(steps)) return;
    this.#at += steps;
    this.dispatchEvent(new Event("change"));
  }

  /** @param {Edit[]} edits */
  push(edits) {
    if (areEqual(edits, this.edits)) return;
    this.#steps = [...this.#steps.slice(0, ++this.#at), edits];
    this.dispatchEvent(new Event("change"));
  }

  /** Has everything that was made from the edits made again, as each tells them by their identity. */
  renew() {
    this.#steps = this.#steps.map((step) => [...step]);
    this.dispatchEvent(new Event("change"));
  }

  /** Makes in every step the changes that led from `base` to `theirs`, so that Undo leaves those alone. @param {Edit[]} base @param {Edit[]} theirs */
  rebase(base, theirs) {
    const steps = this.#steps.map((step) => merged(base, step, theirs).edits);
    const differs = steps.map((step, i) => !i || !areEqual(step, steps[i - 1]));
    this.#steps = steps.filter((_, i) => differs[i]);
    this.#at = differs.slice(0, this.#at + 1).filter(Boolean).length - 1;
    this.dispatchEvent(new Event("change"));
  }
}
