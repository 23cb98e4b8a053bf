/** Where the user's voice lies, as their last hum showed, and the keys that suit it. */

import { nearestOctave } from "../keys.js";
import { recall, remember } from "../storage.js";
import { quantile, sungIn } from "../units.js";

/** @typedef {{middleMidi: number, songId: number, key: number}} Hummed */

/** The key in which a match was hummed, to the nearest semitone, and as near to the song's as octaves allow. @param {Match} match */
export const keyOfHum = (match) => Math.round(nearestOctave(-match.transpose)) || 0;

/** @param {Match} match */
export function rememberHum(match) {
  if (!match.trace.length) return;
  const inSongKey = match.trace.map(([, midi]) => midi);
  const middleMidi = quantile(inSongKey, 0.5) - match.transpose;
  remember("voice", { middleMidi, songId: match.song_id, key: keyOfHum(match) });
}

/**
 * For the song that was hummed, the key that it was hummed in. For any other, the one that brings the middle of its
 * melody to the middle of the hum. Null before any hum.
 *
 * @param {Song} song @param {Line | null} melody
 */
export function suitingKey(song, melody) {
  const hummed = recall("voice", /** @type {Hummed | null} */ (null));
  if (hummed?.songId === song.song_id) return hummed.key;
  const shift = (hummed?.middleMidi ?? NaN) - quantile(melody ? sungIn(melody) : [], 0.5);
  return Number.isNaN(shift) ? null : Math.round(nearestOctave(shift)) || 0;
}
