import { Task } from "../task.js";

/**
 * Something that is made from the passage and the song's edits. It is dropped as soon as they change, and made again
 * while it is wanted, so that what is heard and scored is what is shown.
 *
 * @template Value
 */
export class Derived {
  /** @type {Value | null} */
  #value = null;
  /** What it was last made from, or is being made from. @type {unknown[] | null} */
  #madeFrom = null;
  #workspace;
  #recipe;

  /**
   * @param {import("./workspace.js").Workspace} workspace
   * @param {{label: string, isWanted: () => boolean, inputs?: () => unknown[], cancellable?: boolean,
   *   make: (running: import("../task.js").Running) => Promise<Value>}} recipe `inputs` are what else it depends on.
   */
  constructor(workspace, recipe) {
    this.#workspace = workspace;
    this.#recipe = recipe;
    this.task = new Task(workspace.signal);
    workspace.addEventListener("change", () => {
      if (this.#isFresh || workspace.signal.aborted) return;
      this.task.clear();
      this.#value = this.#madeFrom = null;
      if (recipe.isWanted()) void this.make();
    });
  }

  get value() {
    return this.#isFresh ? this.#value : null;
  }

  async make() {
    const { label, make, cancellable } = this.#recipe;
    this.#madeFrom = this.#inputs;
    this.#value = null;
    const value = await this.task.run(label, make, { cancellable, retry: () => this.make() });
    if (value !== undefined) this.#value = value;
    this.#workspace.refresh();
  }

  get #inputs() {
    const { passage, deck } = this.#workspace;
    return [passage, deck.history.edits, ...(this.#recipe.inputs?.() ?? [])];
  }

  get #isFresh() {
    return this.#inputs.every((input, i) => input === this.#madeFrom?.[i]);
  }
}
