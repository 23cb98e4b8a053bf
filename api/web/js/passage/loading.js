import { call, request } from "../api.js";
import { decoded } from "../sound/context.js";
import { clamp, rounded } from "../units.js";

// A longer passage would make every edit slower to hear.
const SECONDS = { shortest: 2, usual: 15, longest: 30 };

/** @typedef {{mix: AudioBuffer, vocals: AudioBuffer}} Stems */
/** @typedef {Awaited<ReturnType<typeof loadPassage>>} Passage */

/** The passage that an address asks for, made to fit the song. @param {Song} song @param {URLSearchParams} asked @returns {Span} */
export function passageIn(song, asked) {
  const last = Math.floor(100 * song.seconds) / 100;
  const wanted = Number(asked.get("start")) || 0;
  const seconds = clamp(
    (Number(asked.get("end")) || wanted + SECONDS.usual) - wanted,
    SECONDS.shortest,
    SECONDS.longest,
  );
  const start = rounded(clamp(wanted, 0, Math.max(last - SECONDS.shortest, 0)), 2);
  return { start, end: rounded(Math.min(start + seconds, last), 2) };
}

/** @param {Song} song @param {Span} span @param {import("../task.js").Running} running */
export async function loadPassage(song, span, { signal, progress }) {
  const path = `/songs/${song.song_id}`;
  progress(0.1);
  /** @type {[Spectrogram, {lines: LyricLine[]}]} */
  const [spectrogram, { lines: lyrics }] = await Promise.all([
    call("GET", `${path}/spectrogram`, { query: span, signal }),
    call("GET", `${path}/lyrics`, { query: span, signal }),
  ]);
  progress(0.3, "Finding the voice and its notes…");
  /** @type {Singing} */
  const singing = await call("POST", `${path}/singing`, { json: { ...span, edits: [] }, signal });
  progress(0.8, "Loading the sound…");
  return { song, span, path, spectrogram, lyrics, singing, stems: await renderStems({ path, span }, [], signal) };
}

/** @param {{path: string, span: Span}} passage @param {Edit[]} edits @param {string} part @param {AbortSignal} signal */
export async function renderPart({ path, span }, edits, part, signal) {
  return decoded(await request("POST", `${path}/render`, { json: { ...span, edits, part }, signal }));
}

/** @param {{path: string, span: Span}} passage @param {Edit[]} edits @param {AbortSignal} signal @returns {Promise<Stems>} */
export async function renderStems(passage, edits, signal) {
  const [mix, vocals] = await Promise.all(["mix", "vocals"].map((part) => renderPart(passage, edits, part, signal)));
  return { mix, vocals };
}
