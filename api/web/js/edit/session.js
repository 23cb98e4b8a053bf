import { call, STOPPABLE } from "../api.js";
import { Derived } from "../passage/derived.js";
import { renderPart } from "../passage/loading.js";
import { givingWay } from "../sound/giving-way.js";
import { Task } from "../task.js";

/** @typedef {(edits: Edit[]) => Edit[]} Change */

/** A passage under edit: keeps its curve and its sound in step with what the user does. */
export class Session {
  listeningTo = "after";
  /** How far the song lies above A = 440 Hz. Its notes are named in that tuning, once it is known. */
  tuningSemitones = 0;
  /** The edits as a drag or a slider would leave them, if it were let go now. @type {Edit[] | null} */
  #previewed = null;
  #isDrawing = false;

  /** @param {import("../passage/workspace.js").Workspace} workspace */
  constructor(workspace) {
    const { deck, signal } = workspace;
    this.workspace = workspace;
    this.history = deck.history;
    this.drawing = new Task(signal);
    /** The edited pitch as a sine tone. */
    this.tone = new Derived(workspace, {
      label: "Making the tone…",
      isWanted: () => this.listeningTo === "tone",
      make: ({ signal }) => renderPart(deck.path, workspace.passage.span, this.edits, "tone", signal),
    });
    this.history.addEventListener("change", () => this.#draw(null), { signal });
    deck.saving.addEventListener("change", () => this.#draw(this.#previewed), { signal });
    workspace.addEventListener("move", () => this.#draw(null));
    void this.#draw(null);
    this.#findTuning().catch(() => {}); // Until then, and without it, notes are named from 440 Hz.
  }

  get singing() {
    return this.workspace.passage.singing;
  }

  get edits() {
    return this.history.edits;
  }

  /** Makes a change. If the server refuses it, it is undone again. @param {Change} change */
  commit(change) {
    this.history.push(change(this.edits));
    void this.#draw(null);
  }

  /** @param {Edit[]} edits */
  add(...edits) {
    this.commit((before) => [...before, ...edits]);
  }

  /** @param {Edit[]} unwanted */
  remove(unwanted) {
    this.commit((edits) => edits.filter((edit) => !unwanted.includes(edit)));
  }

  /** Draws a change without making it. @param {Change} change */
  preview(change) {
    void this.#draw(change(this.edits));
  }

  /** @param {string} version */
  listenTo(version) {
    this.listeningTo = version;
    this.workspace.refresh();
  }

  /** @returns {import("../sound/mixer.js").Layer[]} */
  layers() {
    const buffer = this.listeningTo === "tone" && this.tone.value;
    return buffer ? [{ buffer, start: this.workspace.passage.span.start, gain: 1, replaces: "voice" }] : [];
  }

  async #findTuning() {
    const { deck, signal } = this.workspace;
    const key = await givingWay(deck.player, (attempt) =>
      call("GET", `${deck.path}/key`, { signal: AbortSignal.any([signal, attempt]), headers: STOPPABLE }),
    );
    this.tuningSemitones = key.tuning_cents / 100;
    this.workspace.refresh();
  }

  /** Of changes that come too quickly to draw, only the last is drawn. @param {Edit[] | null} previewed */
  async #draw(previewed) {
    this.#previewed = previewed;
    const { passage, deck } = this.workspace;
    const edits = previewed ?? this.edits;
    if (this.#isDrawing || passage.edits === edits) return;
    this.#isDrawing = true;
    await this.drawing.run("Drawing your edits…", async () => {
      // What is wrong with a new edit is told when it is saved.
      const isSaved = !previewed && deck.saving.state === "saved";
      try {
        passage.singing = await call("POST", `${deck.path}/singing`, { json: { ...passage.span, edits } });
        passage.edits = edits;
      } catch (error) {
        if (isSaved) throw error;
      }
    });
    this.#isDrawing = false;
    this.workspace.refresh();
    if (passage !== this.workspace.passage || edits !== (this.#previewed ?? this.edits))
      await this.#draw(this.#previewed);
  }
}
