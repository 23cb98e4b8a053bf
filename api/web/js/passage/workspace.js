import { Task } from "../task.js";
import { clamp, rounded } from "../units.js";
import { loadPassage, PASSAGE_SECONDS, spanWithin } from "./loading.js";
import { length } from "./viewport.js";

/** @typedef {import("../sound/mixer.js").Layer} Layer */
/** @typedef {import("./loading.js").Passage} Passage */
/** @typedef {{seconds: number, midi: number}} Point */
/** @typedef {{move: (point: Point, event: PointerEvent) => void, end: (hasMoved: boolean) => void, cancel?: () => void}} Drag */

/**
 * One of the things to do with a passage. The workspace asks the one in view what to play and to draw.
 *
 * @typedef {object} Panel
 * @property {HTMLElement} side
 * @property {HTMLElement} [below]
 * @property {HTMLElement} [transport]
 * @property {() => Layer[]} layers
 * @property {() => Edit[]} [edits] Those to be heard, if not the song's own.
 * @property {() => boolean} [isHeld] Whether playing should stop at the passage's end.
 * @property {() => [string, string][]} legend Colours with their meanings.
 * @property {(painter: import("./painter.js").Painter) => void} draw
 * @property {(point: Point) => Drag | null} [grab] Null leaves the drag to select a range.
 * @property {(point: Point) => string | null} [cursor]
 * @property {(point: Point) => unknown} [onDoubleClick]
 * @property {(event: KeyboardEvent) => boolean} [onKey] True if the key was used.
 */

// The next passage is fetched this long before the playhead reaches it, and repeats a little of this one.
const FORESIGHT_SECONDS = 8;
const OVERLAP_SECONDS = 0.5;

/** @param {Span} span @param {number} seconds */
export const holds = ({ start, end }, seconds) => start - 0.02 <= seconds && seconds <= end + 0.02;

/**
 * What the roll and the panels share. The passage follows the playhead through the song.
 * It sends "move" when another passage has come, and "change" whenever anything has changed.
 */
export class Workspace extends EventTarget {
  /** While true, the passage plays once from its start, and nothing else may move the playhead. */
  isRecording = false;
  /** @type {Span | null} */
  selection = null;
  /** Null while another tab of the song is in view. @type {Panel | null} */
  panel = null;
  /** The span of the passage that is in the roll or on its way there. It lies within `range`. */
  #paged;
  /** @type {{start: number, loading: Promise<Passage | null>} | null} */
  #foreseen = null;

  /**
   * @param {import("../player/deck.js").Deck} deck
   * @param {Span} range What the user chose to work on. The roll pages through one that it cannot hold.
   * @param {Passage} passage @param {AbortSignal} signal
   */
  constructor(deck, range, passage, signal) {
    super();
    this.deck = deck;
    this.player = deck.player;
    this.range = range;
    this.passage = passage;
    this.signal = signal;
    this.loading = new Task(signal);
    this.#paged = passage.span;
    for (const type of ["change", "tick"]) this.player.addEventListener(type, () => this.#follow(), { signal });
    deck.addEventListener("seek", () => this.#leaveSelection(), { signal });
    deck.addEventListener("edits", () => this.refresh(), { signal });
    deck.addEventListener("section", (event) => this.#takeUpSection(Object(event).detail), { signal });
  }

  /** @param {Panel | null} panel */
  show(panel) {
    if (this.isRecording) this.player.pause();
    const isArriving = panel && !this.panel;
    this.panel = panel;
    // A loop that was set while singing is what the user has come to work on.
    if (isArriving && this.deck.loop && this.deck.loop !== this.selection) this.#takeUpLoop(this.deck.loop);
    this.#follow();
    this.refresh();
  }

  /** @param {Span} wanted */
  moveTo(wanted) {
    this.selection = null;
    this.range = spanWithin(this.deck.song, wanted.start, length(wanted));
    this.#turnTo(firstPassageOf(this.range));
    this.deck.seek(this.range.start);
  }

  /** @param {Span | null} span */
  select(span) {
    const [start, end] = [span?.start ?? 0, span?.end ?? 0].map((seconds) =>
      rounded(clamp(seconds, 0, Math.floor(1000 * this.deck.song.seconds) / 1000), 3),
    );
    this.selection = end - start >= 0.02 ? { start, end } : null;
    this.refresh();
  }

  /** Within the passage. @param {number} seconds */
  seek(seconds) {
    this.deck.seek(clamp(seconds, this.passage.span.start, this.passage.span.end));
  }

  refresh() {
    const { panel, deck, isRecording } = this;
    if (panel) {
      deck.setAudition({
        edits: panel.edits?.() ?? deck.history.edits,
        layers: panel.layers(),
        passage: this.#paged,
        loop: this.selection ?? this.range,
        isHeld: isRecording || Boolean(panel.isHeld?.()),
        isRecording,
      });
    }
    this.dispatchEvent(new Event("change"));
  }

  /** @param {Section} section */
  #takeUpSection(section) {
    if (this.isRecording) return;
    this.moveTo(section);
    this.select(section);
  }

  /** @param {Span} loop */
  #takeUpLoop(loop) {
    this.selection = null;
    this.range = spanWithin(this.deck.song, loop.start, length(loop));
    const span = firstPassageOf(this.range);
    if (span.start !== this.#paged.start || span.end !== this.#paged.end) this.#turnTo(span);
  }

  /** A selection that is being looped would pull the playhead back. */
  #leaveSelection() {
    if (this.deck.loop && this.selection && !holds(this.selection, this.player.position)) this.selection = null;
    this.refresh();
  }

  #follow() {
    if (!this.panel || this.isRecording) return;
    const { position, isPlaying } = this.player;
    const next = this.#after(this.#paged);
    if (holds(this.#paged, position)) {
      const stopsAt = this.panel.isHeld?.() ? this.#paged.end : (this.deck.loop?.end ?? this.deck.song.seconds);
      const isNear = isPlaying && position > this.#paged.end - FORESIGHT_SECONDS;
      if (isNear && stopsAt > this.#paged.end + 0.02) this.#foresee(next);
      return;
    }
    const hasPlayedOn = isPlaying && position > this.#paged.end && position < this.#paged.end + 1;
    const span = hasPlayedOn ? next : this.#around(position);
    if (!hasPlayedOn && this.selection && !holds(this.selection, position)) this.selection = null;
    if (!holds(this.range, span.start) || !holds(this.range, span.end)) this.range = span;
    this.#turnTo(span);
  }

  /** @param {Span} span */
  #after(span) {
    const start = span.end - OVERLAP_SECONDS;
    const seconds = Math.max(length(span), PASSAGE_SECONDS.usual);
    const isPaging = this.range.end > span.end;
    return spanWithin(this.deck.song, isPaging ? Math.min(start, this.range.end - seconds) : start, seconds);
  }

  /** @param {number} position */
  #around(position) {
    const { range, deck } = this;
    const seconds = Math.min(length(range), PASSAGE_SECONDS.longest);
    if (holds(range, position))
      return spanWithin(deck.song, clamp(position - OVERLAP_SECONDS, range.start, range.end - seconds), seconds);
    const isCutShort = range.end >= deck.song.seconds - 0.02;
    return spanWithin(
      deck.song,
      position - OVERLAP_SECONDS,
      isCutShort ? Math.max(seconds, PASSAGE_SECONDS.usual) : seconds,
    );
  }

  /** @param {Span} span */
  #foresee(span) {
    if (this.#foreseen?.start === span.start) return;
    this.#foreseen = { start: span.start, loading: loadPassage(this.deck, span, this.signal).catch(() => null) };
  }

  /** @param {Span} span */
  #turnTo(span) {
    const foreseen = this.#foreseen?.start === span.start ? this.#foreseen.loading : null;
    this.#paged = span;
    this.#foreseen = null;
    void this.loading.run("Drawing the passage…", async ({ signal }) => {
      const ready = await foreseen;
      const passage = ready?.span.end === span.end ? ready : await loadPassage(this.deck, span, signal);
      signal.throwIfAborted();
      this.passage = passage;
      this.dispatchEvent(new Event("move"));
      this.refresh();
    });
    this.refresh();
  }
}

/** @param {Span} range @returns {Span} */
export const firstPassageOf = ({ start, end }) => ({
  start,
  end: Math.min(end, rounded(start + PASSAGE_SECONDS.longest, 2)),
});
