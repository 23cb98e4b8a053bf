import { clamp, noteName } from "../units.js";
import { isForNote } from "./merging.js";

/** @typedef {import("../passage/workspace.js").Point} Point */

const MOST_CENTS = 1200;
const FINE_CENTS = 10;
// A note is a semitone tall, but can be caught a little outside that.
const GRAB_SEMITONES = 0.8;
const BORDER_PIXELS = 5;

/** The notes on the roll: picking them, and changing one. Each has at most one edit of its own. */
export class Notes {
  #session;
  /** As the roll was last drawn. */
  #pixelSeconds = 0;

  /** @param {import("./session.js").Session} session */
  constructor(session) {
    this.#session = session;
  }

  /** The note that the selection is, if it is one. */
  get selected() {
    const { selection } = this.#session.workspace;
    /** @param {Span} note @param {Span} span */
    const isAt = (note, span) => Math.abs(note.start - span.start) + Math.abs(note.end - span.end) < 0.02;
    return (selection && this.#session.singing.notes.find((note) => isAt(note, selection))) || null;
  }

  /** @param {SungNote} note */
  editOf(note) {
    return this.#session.edits.findLast((edit) => isForNote(edit, note));
  }

  /** The vibrato that the Vibrato button laid over a note, if any. @param {SungNote} note @param {Edit[]} edits */
  vibratoOn(note, edits = this.#session.edits) {
    const middle = (note.start + note.end) / 2;
    return edits.findLast(({ type, start, end }) => type === "vibrato" && start <= middle && middle < end);
  }

  /** @param {SungNote} note @param {(edit: Partial<Edit>) => Record<string, number>} fields @returns {import("./session.js").Change} */
  changing(note, fields) {
    return (edits) => {
      const own = edits.findLast((edit) => isForNote(edit, note));
      const edit = { type: "note", start: note.start, end: note.end, ...own, ...fields(own ?? {}) };
      return own ? edits.map((other) => (other === own ? edit : other)) : [...edits, edit];
    };
  }

  /** @param {Point} point */
  at({ seconds, midi }) {
    return this.#session.singing.notes.find(
      (note) => note.start <= seconds && seconds < note.end && Math.abs(note.edited_pitch - midi) < GRAB_SEMITONES,
    );
  }

  /** The end of a note that is under the pointer. The middle of a narrow note stays its body. @param {Point} point */
  borderAt({ seconds, midi }) {
    const borders = this.#session.singing.notes
      .filter((note) => Math.abs(note.edited_pitch - midi) < GRAB_SEMITONES)
      .flatMap((note) => /** @type {const} */ (["start", "end"]).map((edge) => ({ note, edge })));
    return borders.find(
      ({ note, edge }) =>
        Math.abs(note[edge] - seconds) < Math.min(BORDER_PIXELS * this.#pixelSeconds, (note.end - note.start) / 4),
    );
  }

  /** A drag goes by semitones, or freely with Shift. @param {Point} from @returns {import("../passage/workspace.js").Drag | null} */
  grab(from) {
    const note = this.at(from);
    if (!note) return null;
    this.#pick(note);
    let cents = 0;
    return {
      move: ({ midi }, { shiftKey }) => {
        const before = cents;
        cents = shiftKey ? Math.round(100 * (midi - from.midi)) : 100 * Math.round(midi - from.midi);
        if (cents !== before) this.#session.preview(this.#moving(note, cents));
      },
      cancel: () => this.#session.preview((edits) => edits),
      end: (hasMoved) =>
        cents ? this.#session.commit(this.#moving(note, cents)) : hasMoved && this.#session.preview((edits) => edits),
    };
  }

  /** True if the key was used. @param {KeyboardEvent} event */
  onKey({ key, shiftKey }) {
    const [{ workspace, singing }, { selected }] = [this.#session, this];
    const { selection, player } = workspace;
    if (key === "ArrowUp" || key === "ArrowDown") {
      if (selected)
        this.#session.commit(this.#moving(selected, (key === "ArrowUp" ? 1 : -1) * (shiftKey ? FINE_CENTS : 100)));
      return true;
    }
    if (key !== "ArrowLeft" && key !== "ArrowRight") return false;
    const { start, end } = selection ?? { start: player.position, end: player.position };
    const next =
      key === "ArrowRight"
        ? singing.notes.find((note) => note.end > end + 0.02)
        : singing.notes.findLast((note) => note.start < start - 0.02);
    if (next)
      this.#pick(shiftKey && selection ? { start: Math.min(start, next.start), end: Math.max(end, next.end) } : next);
    return true;
  }

  /** @param {import("../passage/painter.js").Painter} painter */
  draw(painter) {
    const { selected } = this;
    this.#pixelSeconds = 1 / (painter.view.x(1) - painter.view.x(0));
    for (const note of this.#session.singing.notes) {
      const pitch = note.edited_pitch;
      const colour = painter.colours[this.editOf(note) || Math.abs(pitch - note.pitch) > 0.15 ? "you" : "song"];
      painter.note({ ...note, pitch }, colour, {
        label: noteName(pitch - this.#session.tuningSemitones),
        ...(note === selected && { alpha: 0.35, outline: 2 }),
      });
    }
  }

  /** @param {Span} span */
  #pick(span) {
    const { workspace } = this.#session;
    workspace.select(span);
    if (!workspace.player.isPlaying) workspace.seek(span.start);
  }

  /** @param {SungNote} note @param {number} cents */
  #moving(note, cents) {
    return this.changing(note, (edit) => ({ cents: clamp((edit.cents ?? 0) + cents, -MOST_CENTS, MOST_CENTS) }));
  }
}
