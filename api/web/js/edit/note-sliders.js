import { slider } from "../controls.js";
import { h } from "../dom.js";
import { status } from "../status.js";
import { noteName, percent, signed } from "../units.js";

const USUAL_VIBRATO_HZ = 6;

/** How far a second-order step passes its goal, as a share of the step. @param {number} damping */
const overshootOf = (damping) => (damping < 1 ? Math.exp((-Math.PI * damping) / Math.sqrt(1 - damping ** 2)) : 0);

/** @param {number} overshoot */
const dampingFor = (overshoot) => (overshoot > 0 ? -Math.log(overshoot) / Math.hypot(Math.PI, Math.log(overshoot)) : 1);

/**
 * `read` is given the note with its edit's fields laid over it, and `write` gives fields for the edit. Where the
 * Vibrato button has been used on the note, the sliders `ofVibrato` work on what it made instead.
 *
 * @type {{label: string, min: number, max: number, step: number, ofVibrato?: boolean, show: (value: number) => string,
 *   read: (note: any) => number, write: (value: number, edit: Partial<Edit>) => Record<string, number>}[]}
 */
const SLIDERS = [
  {
    label: "Pitch",
    min: -1200,
    max: 1200,
    step: 10,
    show: (cents) => `${signed(cents / 100)} st`,
    read: (note) => note.cents ?? 0,
    write: (cents) => ({ cents }),
  },
  {
    label: "Overshoot",
    min: 0,
    max: 0.8,
    step: 0.01,
    show: percent,
    read: (note) => overshootOf(note.damping),
    write: (share) => ({ damping: dampingFor(share) }),
  },
  {
    label: "Speed",
    min: 1,
    max: 20,
    step: 0.1,
    show: (hz) => `${Math.round(500 / hz)} ms`,
    read: (note) => note.natural_hz,
    write: (natural_hz) => ({ natural_hz }),
  },
  {
    label: "Vibrato",
    ofVibrato: true,
    min: 0,
    max: 200,
    step: 5,
    show: (cents) => (cents ? `±${cents} ct` : "none"),
    read: (note) => note.depth_cents ?? 0,
    write: (depth_cents) => ({ depth_cents }),
  },
  {
    label: "Vibrato rate",
    ofVibrato: true,
    min: 3,
    max: 10,
    step: 0.1,
    show: (hz) => `${hz.toFixed(1)} / s`,
    read: (note) => note.rate_hz ?? USUAL_VIBRATO_HZ,
    write: (rate_hz, edit) => ({ rate_hz, depth_cents: edit.depth_cents ?? 0 }),
  },
  {
    label: "Own vibrato",
    min: 0,
    max: 3,
    step: 0.05,
    show: percent,
    read: (note) => note.sung_vibrato ?? 1,
    write: (sung_vibrato) => ({ sung_vibrato }),
  },
];

/** With the depth and rate that its size stands for. @param {Edit} vibrato @returns {Edit} */
const spelledOut = (vibrato) => ({ ...status.vibratos[vibrato.size ?? "middle"], ...vibrato });

/** The selected note's shape. @param {import("./session.js").Session} session @param {import("./notes.js").Notes} notes */
export function noteSliders(session, notes) {
  /** The slider under the user's hand, which the server's answers must not pull back. @type {unknown} */
  let held = null;
  const sliders = SLIDERS.map((kind) => {
    /** @param {"preview" | "commit"} how */
    const act = (how) => (/** @type {number} */ value) => {
      const note = notes.selected;
      held = how === "preview" ? kind : null;
      if (!note) return;
      const fields = (/** @type {Partial<Edit>} */ edit) => kind.write(value, edit);
      session[how]((edits) => {
        const vibrato = kind.ofVibrato && notes.vibratoOn(note, edits);
        if (!vibrato) return notes.changing(note, fields)(edits);
        const changed = { ...vibrato, ...fields(spelledOut(vibrato)) };
        return edits.flatMap((edit) => (edit !== vibrato ? edit : spelledOut(changed).depth_cents ? changed : []));
      });
    };
    return slider(kind.label, { ...kind, value: kind.min, onInput: act("preview"), onChange: act("commit") });
  });
  const title = h("h2");
  const element = h("section", { class: "section", hidden: true }, title, ...sliders.map((one) => one.element));

  session.workspace.addEventListener("change", () => {
    const note = notes.selected;
    element.hidden = !note;
    if (!note) return;
    const pitch = note.edited_pitch - session.tuningSemitones;
    const cents = Math.round(100 * (pitch - Math.round(pitch)));
    title.textContent = `Note ${noteName(pitch)}, ${Math.abs(cents) < 3 ? "in tune" : `${Math.abs(cents)} cents ${cents > 0 ? "sharp" : "flat"}`}`;
    const vibrato = notes.vibratoOn(note);
    SLIDERS.forEach((kind, i) => {
      const fields = kind.ofVibrato && vibrato ? spelledOut(vibrato) : { ...note, ...notes.editOf(note) };
      if (kind !== held) sliders[i].set(kind.read(fields));
    });
  });
  return element;
}
