import { button, hint, row, section, spanFields } from "../controls.js";
import { h } from "../dom.js";
import { clamp, rounded } from "../units.js";
import { isForNote } from "./merging.js";

/** @typedef {import("./session.js").Change} Change */

const SHORTEST_SECONDS = 0.05;
// Notes nearer than this meet, and share a border.
const MEETING_SECONDS = 0.002;

/** Splitting and merging notes, and moving their borders. A note's own edit goes along with it. */
export class Recuts {
  #session;
  #notes;

  /** @param {import("./session.js").Session} session @param {import("./notes.js").Notes} notes */
  constructor(session, notes) {
    this.#session = session;
    this.#notes = notes;
  }

  /** The notes in the selection, or the selected note and the next. */
  get mergeable() {
    const [{ notes }, { selection }] = [this.#session.singing, this.#session.workspace];
    const { selected } = this.#notes;
    if (selected) return notes.slice(notes.indexOf(selected)).slice(0, 2);
    return notes.filter((note) => selection && selection.start < middleOf(note) && middleOf(note) < selection.end);
  }

  /** At that time if it is well inside the note, and else in the middle. @param {Span | null} note @param {number} seconds */
  split(note, seconds = this.#session.workspace.player.position) {
    if (!note) return;
    const { start, end } = note;
    const isInside = start + SHORTEST_SECONDS <= seconds && seconds <= end - SHORTEST_SECONDS;
    const at = rounded(isInside ? seconds : middleOf(note), 2);
    const halves = [
      { start, end: at },
      { start: at, end },
    ];
    this.#commit(recutting({ type: "split", start, end, at }, [[note, halves]]), halves[0]);
  }

  merge() {
    const notes = this.mergeable;
    if (notes.length < 2) return;
    const merged = { start: notes[0].start, end: notes[notes.length - 1].end };
    const longest = notes.reduce((best, note) => (note.end - note.start > best.end - best.start ? note : best));
    const change = recutting(
      { type: "merge", ...merged },
      notes.map((note) => [note, note === longest ? [merged] : []]),
    );
    this.#commit(change, merged);
  }

  /** @param {Span} note @param {Span} span */
  setBorders(note, span) {
    this.#commit(bordering(note, span, this.#session.singing.notes), span);
  }

  /** @param {import("../passage/workspace.js").Point} from @returns {import("../passage/workspace.js").Drag | null} */
  grab(from) {
    const border = this.#notes.borderAt(from);
    if (!border) return null;
    const { note, edge } = border;
    const { singing, workspace } = this.#session;
    const { notes } = singing;
    const [earliest, latest] =
      edge === "start" ? [0, note.end - SHORTEST_SECONDS] : [note.start + SHORTEST_SECONDS, Infinity];
    let span = { start: note.start, end: note.end };
    workspace.select(span);
    return {
      move: ({ seconds }) => {
        span = { ...span, [edge]: rounded(clamp(seconds, earliest, latest), 2) };
        this.#session.preview(bordering(note, span, notes));
        workspace.select(span);
      },
      cancel: () => this.#session.preview((edits) => edits),
      end: (hasMoved) => hasMoved && this.#commit(bordering(note, span, notes), span),
    };
  }

  /** True if the key was used. @param {KeyboardEvent} event */
  onKey({ key }) {
    if (key === "s") this.split(this.#notes.selected);
    if (key === "j") this.merge();
    return key === "s" || key === "j";
  }

  /** @param {Change} change @param {Span} selection */
  #commit(change, selection) {
    this.#session.commit(change);
    this.#session.workspace.select(selection);
  }
}

/** @param {import("./session.js").Session} session @param {import("./notes.js").Notes} notes @param {Recuts} recuts */
export function recutSection(session, notes, recuts) {
  const split = button("Split", () => recuts.split(notes.selected), {
    look: "small grow",
    title: "Split the note at the playhead, or in the middle (S)",
  });
  const merge = button("Merge", () => recuts.merge(), {
    look: "small grow",
    title: "Join the selected notes, or the note and the next (J)",
  });
  const borders = spanFields("Borders", (span) => notes.selected && recuts.setBorders(notes.selected, span));
  const ofNote = h("fieldset", {}, borders.element);
  const advice = hint("Double-click a note to split it there. Drag either end to move its border.");
  const element = section("Where notes begin and end", row(split, merge), ofNote, advice);
  session.workspace.addEventListener("change", () => {
    element.hidden = !session.workspace.selection;
    split.disabled = ofNote.disabled = !notes.selected;
    merge.disabled = recuts.mergeable.length < 2;
    if (!borders.isBeingTyped()) borders.set(notes.selected);
  });
  return element;
}

/** @param {Span} span */
const middleOf = ({ start, end }) => (start + end) / 2;

/** Adds a recut, and gives each old note's own edit to the notes that it becomes. @param {Edit} recut @param {[Span, Span[]][]} becoming @returns {Change} */
function recutting(recut, becoming) {
  /** @param {Edit} edit */
  const following = (edit) => {
    const heirs = becoming.find(([note]) => isForNote(edit, note))?.[1];
    return heirs?.map((span) => ({ ...edit, ...span })) ?? [edit];
  };
  return (edits) => [...edits.flatMap(following), recut];
}

/** A neighbour that meets the note follows the border, and others give way. @param {Span} note @param {Span} span @param {Span[]} notes */
function bordering(note, span, notes) {
  /** @type {[Span, Span[]][]} */
  const becoming = [[note, [span]]];
  for (const other of notes) {
    let { start, end } = other;
    if (end < note.start + MEETING_SECONDS)
      end = end > note.start - MEETING_SECONDS ? span.start : Math.min(end, span.start);
    else if (start > note.end - MEETING_SECONDS)
      start = start < note.end + MEETING_SECONDS ? span.end : Math.max(start, span.end);
    if (start !== other.start || end !== other.end)
      becoming.push([other, end - start >= SHORTEST_SECONDS ? [{ start, end }] : []]);
  }
  const recut = { type: "borders", start: note.start, end: note.end, new_start: span.start, new_end: span.end };
  return recutting(recut, becoming);
}
