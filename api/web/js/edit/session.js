import { call } from "../api.js";
import { renderPart, renderStems } from "../passage/loading.js";
import { Task } from "../task.js";
import { History } from "./history.js";

/** @typedef {(edits: Edit[]) => Edit[]} Change */

/** A passage under edit: keeps its curve, its sound and the saved edits in step with what the user does. */
export class Session {
  /** @type {History | null} */
  history = null;
  /** @type {AudioBuffer | null} */
  tone = null;
  listeningTo = "after";
  /** Changes are checked one after another, so that each builds on the last. @type {Promise<unknown>} */
  #queue = Promise.resolve();
  /** @type {Change | null} */
  #previewed = null;
  #pending = 0;

  /** @param {import("../passage/workspace.js").Workspace} workspace */
  constructor(workspace) {
    this.workspace = workspace;
    this.singing = workspace.passage.singing;
    this.stems = workspace.passage.stems;
    this.checking = new Task();
    this.rendering = new Task(workspace.signal);
    this.saving = new Task();
    this.#enqueue("Loading your edits…", async () => {
      this.history = await History.open(workspace.passage.path);
      if (this.edits.length) await this.#follow();
    });
  }

  get edits() {
    return this.history?.edits ?? [];
  }

  /** Whether changes are still on their way into `edits`. */
  get isBusy() {
    return this.#pending > 0;
  }

  /** Makes a change, unless the server refuses it. @param {Change} change */
  commit(change) {
    this.#previewed = null;
    this.#enqueue("Applying…", async () => {
      const edits = change(this.edits);
      try {
        await this.#draw(edits);
      } catch (error) {
        await this.#draw(this.edits);
        throw new Error(plainly(/** @type {Error} */ (error).message), { cause: error });
      }
      this.history?.push(edits);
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
      this.history?.push(this.edits.filter((edit) => !unwanted.includes(edit)));
      return this.#follow();
    });
  }

  /** Undoes or redoes. @param {number} steps */
  move(steps) {
    this.#enqueue("Applying…", () => {
      this.history?.move(steps);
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
    if (version === "tone" && !this.tone) void this.#render();
    this.workspace.refresh();
  }

  layers() {
    const { workspace, tone, listeningTo } = this;
    if (listeningTo === "tone" && tone)
      return [...workspace.faded(this.stems, 0), { buffer: tone, gain: workspace.faders.voice }];
    return workspace.faded(listeningTo === "before" ? workspace.passage.stems : this.stems);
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

  async #follow() {
    await this.#draw(this.edits);
    this.#publish();
  }

  /** @param {Edit[]} edits */
  async #draw(edits) {
    const { path, span } = this.workspace.passage;
    this.singing = await call("POST", `${path}/singing`, { json: { ...span, edits } });
    this.workspace.refresh();
  }

  #publish() {
    if (!this.workspace.signal.aborted) void this.#render();
    void this.saving.run("Saving…", async () => this.history?.save()).then(() => this.workspace.refresh());
  }

  async #render() {
    const [{ passage }, { edits }] = [this.workspace, this];
    const made = await this.rendering.run("Making the sound…", ({ signal }) =>
      Promise.all([
        edits.length ? renderStems(passage, edits, signal) : passage.stems,
        this.listeningTo === "tone" ? renderPart(passage, edits, "tone", signal) : null,
      ]),
    );
    if (made) [this.stems, this.tone] = made;
    this.workspace.refresh();
  }
}

/** A refusal without the edit's number, which means nothing on the page. @param {string} message */
function plainly(message) {
  return message.replace(/^Edit \d+ (\(.*?\))?: /, "That does not fit here: ");
}
