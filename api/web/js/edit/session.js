import { call } from "../api.js";
import { renderPart } from "../passage/loading.js";
import { Task } from "../task.js";

/** @typedef {(edits: Edit[]) => Edit[]} Change */

/** A passage under edit: keeps its curve, its sound and the saved edits in step with what the user does. */
export class Session {
  /** The edited pitch as a sine tone, once it has been asked for. @type {import("../sound/mixer.js").Layer | null} */
  #tone = null;
  listeningTo = "after";
  /** Changes are checked one after another, so that each builds on the last. @type {Promise<unknown>} */
  #queue = Promise.resolve();
  /** @type {Change | null} */
  #previewed = null;
  #pending = 0;

  /** @param {import("../passage/workspace.js").Workspace} workspace */
  constructor(workspace) {
    this.workspace = workspace;
    this.history = workspace.deck.history;
    this.checking = new Task();
    this.rendering = new Task(workspace.signal);
    this.saving = new Task();
    this.news = new Task(workspace.signal);
    const onMerge = () => {
      this.news.tell(this.history.news);
      this.#catchUp();
    };
    this.history.addEventListener("merge", onMerge, { signal: workspace.signal });
    workspace.addEventListener("move", () => this.#catchUp());
    this.#catchUp();
    if (!this.history.isSaved) this.save();
  }

  get singing() {
    return this.workspace.passage.singing;
  }

  get edits() {
    return this.history.edits;
  }

  /** Whether changes are still on their way into `edits`. */
  get isBusy() {
    return this.#pending > 0;
  }

  /** Makes a change, unless the server refuses it. @param {Change} change */
  commit(change) {
    this.#previewed = null;
    this.news.clear();
    this.#enqueue("Applying…", async () => {
      const before = this.edits;
      const edits = change(before);
      try {
        await this.#draw(edits);
      } catch (error) {
        await this.#draw(this.edits);
        throw new Error(plainly(/** @type {Error} */ (error).message), { cause: error });
      }
      // Another tab's edits may have been taken in meanwhile.
      this.history.push(before === this.edits ? edits : change(this.edits));
      this.#publish();
    });
  }

  /** @param {Edit[]} edits */
  add(...edits) {
    this.commit((before) => [...before, ...edits]);
  }

  /** Never refused, so that there is always a way out of edits that no longer fit the song. @param {Edit[]} unwanted */
  remove(unwanted) {
    this.#enqueue("Applying…", () => {
      this.history.push(this.edits.filter((edit) => !unwanted.includes(edit)));
      return this.#follow();
    });
  }

  /** Undoes or redoes. @param {number} steps */
  move(steps) {
    this.#enqueue("Applying…", () => {
      this.history.move(steps);
      return this.#follow();
    });
  }

  /** Draws a change without making it. Of those that come too quickly to draw, only the last is. @param {Change} change */
  preview(change) {
    const isQueued = this.#previewed !== null;
    this.#previewed = change;
    if (isQueued) return;
    this.#queue = this.#queue.then(async () => {
      const latest = this.#previewed;
      this.#previewed = null;
      // A refusal is told when the change is committed.
      if (latest) await this.#draw(latest(this.edits)).catch(() => {});
    });
  }

  /** @param {string} version */
  listenTo(version) {
    this.listeningTo = version;
    void this.#renderTone();
    this.workspace.refresh();
  }

  layers() {
    return this.listeningTo === "tone" && this.#tone ? [this.#tone] : [];
  }

  save() {
    void this.saving.run("Saving…", () => this.history.save()).then(() => this.workspace.refresh());
  }

  /** @param {string} label @param {() => Promise<void>} work */
  #enqueue(label, work) {
    this.#pending++;
    this.#queue = this.#queue.then(async () => {
      await this.checking.run(label, work);
      this.#pending--;
      this.workspace.refresh();
    });
  }

  /** Draws the edits as they now are, if the passage shows others. */
  #catchUp() {
    void this.#renderTone();
    if (this.workspace.passage.edits !== this.edits) this.#enqueue("Drawing your edits…", () => this.#draw(this.edits));
  }

  async #follow() {
    this.#publish();
    await this.#draw(this.edits);
  }

  /** @param {Edit[]} edits */
  async #draw(edits) {
    const { passage, deck } = this.workspace;
    passage.singing = await call("POST", `${deck.path}/singing`, { json: { ...passage.span, edits } });
    passage.edits = edits;
    this.workspace.refresh();
    if (passage !== this.workspace.passage) await this.#draw(edits);
  }

  #publish() {
    this.workspace.deck.refresh();
    this.workspace.refresh();
    void this.#renderTone();
    this.save();
  }

  async #renderTone() {
    const { passage, deck, signal } = this.workspace;
    if (this.listeningTo !== "tone" || signal.aborted) return;
    const buffer = await this.rendering.run("Making the tone…", ({ signal }) =>
      renderPart(deck.path, passage.span, this.edits, "tone", signal),
    );
    if (buffer) this.#tone = { buffer, start: passage.span.start, gain: 1, replaces: "voice" };
    this.workspace.refresh();
  }
}

/** A refusal without the edit's number, which means nothing on the page. @param {string} message */
function plainly(message) {
  return message.replace(/^Edit \d+ (\(.*?\))?: /, "That does not fit here: ");
}
