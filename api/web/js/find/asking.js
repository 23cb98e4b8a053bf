/** Puts a query to the server, which is sent each recording once and remembers what it found for it. */

import { call, formOf } from "../api.js";
import { soundOf } from "../drafts.js";

const MOST_MATCHES = 6;

/**
 * @typedef {object} Query
 * @property {SearchDraft[]} tries
 * @property {File} [audio] A hum that still goes on.
 * @property {string} text
 * @property {Named[]} without
 * @property {(Named & Span) | null} like
 * @typedef {{song_id: number, title: string}} Named
 * @typedef {{matches: Match[], warnings: string[], heard: string | null, can_hear_words: boolean}} Answer
 */

/** The server's name for each draft that it has heard. @type {Map<string, {try_id: string, warnings: string[]}>} */
const sent = new Map();

/** @param {Query} query @param {AbortSignal} signal @param {boolean | null} words @returns {Promise<Answer>} */
export async function ask(query, signal, words = false) {
  const mayHaveExpired = query.tries.some(({ id }) => sent.has(id));
  const kept = [];
  for (const draft of query.tries) {
    const send = async () => call("POST", "/tries", { form: formOf({ audio: await soundOf(draft) }), signal });
    const one = sent.get(draft.id) ?? (await send());
    sent.set(draft.id, one);
    kept.push(one);
  }
  const { audio = null, text, without, like } = query;
  const form = formOf({
    ...(like && { like: like.song_id, start: like.start, end: like.end }),
    tries: kept.map(({ try_id }) => try_id),
    without: without.map(({ song_id }) => song_id),
    ...{ audio, text, words, top: MOST_MATCHES, trace: true },
  });
  try {
    const answer = await call("POST", "/search", { form, signal });
    return { ...answer, warnings: [...kept.flatMap(({ warnings }) => warnings), ...answer.warnings] };
  } catch (error) {
    if (!mayHaveExpired || Object(error).status !== 404) throw error;
    sent.clear();
    return ask(query, signal, words);
  }
}
