/** How well a phrase was sung. Any octave counts. */

import { nearestOctave } from "../keys.js";

/** @typedef {(seconds: number) => number | null | undefined} Voice Null is silence, and undefined was not listened to. */

export const STEP_SECONDS = 0.02;
// Nearer to this note than to the next, with a little over for the pitch follower.
const IN_TUNE_SEMITONES = 0.6;
// A singer may be this early or late.
const LEEWAYS_SECONDS = [0, -0.04, 0.04, -0.08, 0.08, -0.12, 0.12];
const LEAST = { listenedShare: 0.8, sungSeconds: 0.3 };

/**
 * Whether the voice is on the note at that moment, or else wherever the song's singer has strayed to.
 *
 * @param {Voice} voice @param {import("./melody.js").Melody} melody @param {Note} note @param {number} seconds @param {number} key
 */
export function isInTune(voice, melody, note, seconds, key) {
  const targets = [note.pitch + key, (melody.pitchAt(seconds) ?? note.pitch) + key];
  return LEEWAYS_SECONDS.some((leeway) => {
    const midi = voice(seconds + leeway) ?? NaN;
    return targets.some((target) => Math.abs(nearestOctave(midi - target)) <= IN_TUNE_SEMITONES);
  });
}

/** The moments at which a note is judged, within a span. @param {Note} note @param {Span} span */
export function momentsOf(note, span) {
  const first = Math.ceil(Math.max(note.start, span.start) / STEP_SECONDS);
  const stop = Math.ceil(Math.min(note.end, span.end) / STEP_SECONDS);
  return Array.from({ length: Math.max(stop - first, 0) }, (_, step) => (first + step) * STEP_SECONDS);
}

/**
 * The share of the phrase's notes, by their length, that were in tune. Null if there is too little to judge.
 *
 * @param {Voice} voice @param {import("./melody.js").Melody} melody @param {Span} phrase @param {number} key
 */
export function scoreOf(voice, melody, phrase, key) {
  const moments = melody
    .notesIn(phrase)
    .flatMap((note) => momentsOf(note, phrase).map((seconds) => ({ note, seconds })));
  const listened = moments.filter(({ seconds }) => voice(seconds) !== undefined);
  if (listened.length < Math.max(LEAST.listenedShare * moments.length, LEAST.sungSeconds / STEP_SECONDS)) return null;
  return listened.filter(({ note, seconds }) => isInTune(voice, melody, note, seconds, key)).length / listened.length;
}

/** The colour that a score is shown in. @param {number} score */
export const gradeOf = (score) => (score >= 0.7 ? "good" : score >= 0.4 ? "you" : "soft");
