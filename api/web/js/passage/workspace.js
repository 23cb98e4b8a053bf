import { Player } from "../sound/player.js";
import { clamp, rounded } from "../units.js";

/** @typedef {import("../sound/player.js").Layer} Layer */
/** @typedef {{seconds: number, midi: number}} Point */
/** @typedef {{move: (point: Point, event: PointerEvent) => void, end: (hasMoved: boolean) => void}} Drag */

/**
 * One of the things to do with a passage. The workspace asks the one in view what to play and to draw.
 *
 * @typedef {object} Panel
 * @property {HTMLElement} side
 * @property {HTMLElement} [below]
 * @property {HTMLElement} [transport]
 * @property {() => Layer[]} layers
 * @property {() => [string, string][]} legend Colours with their meanings.
 * @property {(painter: import("./painter.js").Painter) => void} draw
 * @property {(point: Point) => Drag | null} [grab] Null leaves the drag to select a range.
 * @property {(point: Point) => string | null} [cursor]
 * @property {(event: KeyboardEvent) => boolean} [onKey] True if the key was used.
 */

/** What the roll, the transport and the panels share. It sends "change" whenever any of it does. */
export class Workspace extends EventTarget {
  faders = { voice: 1, backing: 1 };
  isLooping = false;
  /** While true, the passage plays once from its start, and nothing else may move the playhead. */
  isRecording = false;
  /** @type {Span | null} */
  selection = null;
  /** @type {Panel | null} */
  panel = null;

  /** @param {import("./loading.js").Passage} passage @param {AbortSignal} signal */
  constructor(passage, signal) {
    super();
    this.passage = passage;
    this.signal = signal;
    this.player = new Player(passage.span);
    signal.addEventListener("abort", () => this.player.pause());
  }

  /** @param {Panel} panel */
  show(panel) {
    if (this.isRecording) this.player.pause();
    this.panel = panel;
    this.refresh();
  }

  /** @param {Span | null} span */
  select(span) {
    const whole = this.passage.span;
    const [start, end] = [span?.start ?? 0, span?.end ?? 0].map((seconds) =>
      rounded(clamp(seconds, whole.start, whole.end), 3),
    );
    this.selection = end - start >= 0.02 ? { start, end } : null;
    this.refresh();
  }

  /** @param {number} seconds */
  seek(seconds) {
    if (!this.isRecording) this.player.seek(clamp(seconds, this.passage.span.start, this.passage.span.end));
  }

  refresh() {
    this.player.setLoop(this.isLooping && !this.isRecording ? (this.selection ?? this.passage.span) : null);
    this.player.setLayers(this.panel?.layers() ?? []);
    this.dispatchEvent(new Event("change"));
  }

  /** The backing is the mix less the voice, so with both faders up this is the mix itself. @param {import("./loading.js").Stems} stems @returns {Layer[]} */
  faded({ mix, vocals }, voice = this.faders.voice) {
    return [
      { buffer: mix, gain: this.faders.backing },
      { buffer: vocals, gain: voice - this.faders.backing },
    ];
  }
}
