import { call, request } from "../api.js";
import { decoded } from "../sound/context.js";
import { clamp, rounded } from "../units.js";

// What the roll holds at once. More would make every edit slower to draw.
export const PASSAGE_SECONDS = { shortest: 2, usual: 15, longest: 30 };

/**
 * @typedef {object} Passage
 * @property {Span} span
 * @property {Spectrogram} spectrogram
 * @property {Singing} singing
 * @property {Edit[]} edits Those that `singing` shows.
 */

/** A span of that length, or of the shortest, moved to lie within the song. @param {Song} song @param {number} start @param {number} seconds @returns {Span} */
export function spanWithin(song, start, seconds) {
  const last = Math.floor(100 * song.seconds) / 100;
  const first = rounded(clamp(start, 0, Math.max(last - PASSAGE_SECONDS.shortest, 0)), 2);
  return { start: first, end: rounded(Math.min(first + Math.max(seconds, PASSAGE_SECONDS.shortest), last), 2) };
}

/** @param {import("../player/deck.js").Deck} deck @param {Span} span @param {AbortSignal} signal @returns {Promise<Passage>} */
export async function loadPassage({ path, player, history }, span, signal) {
  await player.settled();
  /** @param {Edit[]} edits */
  const withEdits = async (edits) => ({
    edits,
    singing: await call("POST", `${path}/singing`, { json: { ...span, edits }, signal }),
  });
  const spectrogram = await call("GET", `${path}/spectrogram`, { query: span, signal });
  // Edits that no longer fit the song must not keep the user from the place where they can be removed.
  return { span, spectrogram, ...(await withEdits(history.edits).catch(() => withEdits([]))) };
}

/** @param {string} path @param {Span} span @param {Edit[]} edits @param {string} part @param {AbortSignal} signal */
export async function renderPart(path, span, edits, part, signal) {
  return decoded(await request("POST", `${path}/render`, { json: { ...span, edits, part }, signal }));
}
