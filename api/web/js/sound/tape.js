import { hold, newDraft } from "../drafts.js";
import { status } from "../status.js";
import { audio } from "./context.js";
import { toPcm, wavFile } from "./wav.js";

const PITCH_HOP_SECONDS = 0.02;
// Less than this is a cough, or the end of the lap before.
const LEAST_SUNG_SECONDS = 0.4;
// What a crash of the browser can cost. A reload costs nothing.
const STORED_EVERY_SECONDS = 1;
// Resuming, or a change of the microphone's delay, goes back by less than this.
const OVERLAP_SECONDS = 0.5;
// Times are rounded to samples, and a gap of one would click.
const ROUNDING_FRAMES = 2;

/**
 * What the microphone hears, laid along the song. It only grows, so nothing is ever recorded over. A pause or a jump
 * ahead leaves it in step. It is held as a draft from the moment that it has singing in it.
 *
 * @template {{kind: string, name: string, tempo?: number}} Facts
 */
export class Tape {
  sungSeconds = 0;
  /** Set it to hold a tape that has no singing in it. */
  isWanted = false;
  /** @type {Int16Array<ArrayBuffer>[]} */
  #parts = [];
  /** The samples since the last part. @type {number[]} */
  #latest = [];
  #frames = 0;
  #tempo;

  /** @param {number} start @param {Facts} facts */
  constructor(start, facts) {
    /** Null where it heard no pitch, and missing where it did not listen. @type {Line} */
    const line = { start_seconds: start, hop_seconds: PITCH_HOP_SECONDS, midi: [] };
    this.draft = { ...newDraft(), ...facts, rateHz: audio().sampleRate, start, end: start, line };
    this.#tempo = facts.tempo ?? 1;
    addEventListener("pagehide", this.store);
  }

  get hasSinging() {
    return this.sungSeconds >= LEAST_SUNG_SECONDS;
  }

  /** Whether sound from that time in the song can go on this tape. @param {number} seconds */
  continuesAt(seconds) {
    const { start, end } = this.draft;
    return seconds > end - OVERLAP_SECONDS && (seconds - start) / this.#tempo < status.limits.take_seconds - 1;
  }

  /** @param {number} seconds Where in the song the samples begin. @param {Float32Array} samples @param {number | null} midi */
  record(seconds, samples, midi) {
    const { draft, hasSinging } = this;
    const { start, rateHz, line } = draft;
    const gap = Math.round(((seconds - start) / this.#tempo) * rateHz) - this.#frames;
    if (gap > ROUNDING_FRAMES) {
      this.#parts.push(Int16Array.from(this.#latest.splice(0)), new Int16Array(gap));
      this.#frames += gap;
    }
    const fresh = gap < -ROUNDING_FRAMES ? samples.subarray(-gap) : samples;
    for (const sample of fresh) this.#latest.push(toPcm(sample));
    this.#frames += fresh.length;
    draft.end = start + (this.#frames / rateHz) * this.#tempo;

    const frameAt = (/** @type {number} */ time) => Math.round((time - start) / PITCH_HOP_SECONDS);
    const first = Math.max(frameAt(seconds), line.midi.length);
    for (let frame = first; frame <= frameAt(draft.end); frame++) line.midi[frame] = midi;
    if (midi !== null) this.sungSeconds += fresh.length / rateHz;
    if (this.hasSinging !== hasSinging || this.#latest.length > STORED_EVERY_SECONDS * rateHz) this.store();
  }

  /** Brings the draft up to date. */
  store = () => {
    this.#parts.push(Int16Array.from(this.#latest.splice(0)));
    if (this.hasSinging || this.isWanted) hold(/** @type {any} */ (this.draft), this.#parts);
  };

  /** What it has so far. */
  sound() {
    this.store();
    return wavFile(this.#parts, this.draft.rateHz, this.draft.name);
  }

  close() {
    removeEventListener("pagehide", this.store);
    this.store();
  }
}
