import { request, STOPPABLE } from "../api.js";
import { decoded } from "./context.js";

/**
 * @typedef {{key: number, tempo: number, edits: Edit[]}} Version How the song is to sound.
 * @typedef {Span & {origin: number, voice: AudioBuffer, backing: AudioBuffer}} Tile Its buffers begin at `origin`.
 */

// The server stretches blocks of this length, so a tile that ends with one wastes none of its work.
const BLOCK_SECONDS = 2;
// Each tile begins early, to be faded in over the end of the one before.
const RUN_UP_SECONDS = 0.05;
export const INSTANT_SECONDS = 1e-4;

/** The stretches of one version of a song that have been fetched, as voice and backing apart. */
export class Tiles {
  /** @type {Tile[]} */
  #held = [];
  #song;

  /** @param {Song} song @param {Version} version */
  constructor(song, version) {
    this.#song = song;
    this.version = version;
  }

  /** @param {number} seconds */
  at(seconds) {
    return this.#held.find(({ start, end }) => start <= seconds + INSTANT_SECONDS && seconds + INSTANT_SECONDS < end);
  }

  /** The tile to fetch for a gap from `start`. @param {number} start @param {number} leastSeconds @param {Span | null} loop @returns {Span} */
  spanFor(start, leastSeconds, loop) {
    // The playhead would come round to a new gap before a part of a short loop had arrived.
    if (loop && loop.start <= start && loop.end - loop.start <= BLOCK_SECONDS) return loop;
    const end = BLOCK_SECONDS * Math.ceil((start + leastSeconds) / BLOCK_SECONDS);
    return { start, end: Math.min(end, this.#song.seconds) };
  }

  /** @param {Span} span @param {AbortSignal} signal */
  async fetch({ start, end }, signal) {
    const origin = Math.max(start - RUN_UP_SECONDS, 0);
    /** @param {string} part */
    const stem = async (part) => {
      const json = { ...this.version, start: origin, end, part };
      return decoded(await request("POST", `/songs/${this.#song.song_id}/tile`, { json, signal, headers: STOPPABLE }));
    };
    const [voice, backing] = await Promise.all([stem("vocals"), stem("accompaniment")]);
    this.#held.push({ start, end, origin, voice, backing });
  }

  /** Forgets the tiles that touch none of these. @param {Span[]} spans */
  keep(spans) {
    this.#held = this.#held.filter((tile) => spans.some(({ start, end }) => tile.start < end && tile.end > start));
  }
}
