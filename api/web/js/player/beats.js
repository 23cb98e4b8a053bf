import { call } from "../api.js";
import { quantile } from "../units.js";

// The server finds one tempo for each stretch, so a long song or a medley is asked for in several.
const STRETCH_SECONDS = 60;
// Enough for a loop's edges to move in, and to tell the tempo by.
const REACH_SECONDS = 10;
const USUAL_BEAT_SECONDS = 0.5;

/** A song's beats, fetched where they are wanted. */
export class Beats {
  /** Those fetched so far, in order. @type {number[]} */
  times = [];
  /** @type {Map<number, Promise<void>>} */
  #asked = new Map();
  #song;

  /** @param {Song} song */
  constructor(song) {
    this.#song = song;
  }

  /** Makes `times` hold the beats in and around a span. @param {Span} span */
  async load({ start, end }) {
    const first = Math.floor(Math.max(start - REACH_SECONDS, 0) / STRETCH_SECONDS);
    const last = Math.floor(Math.max(Math.min(end + REACH_SECONDS, this.#song.seconds - 1), 0) / STRETCH_SECONDS);
    for (let stretch = first; stretch <= last; stretch++) {
      if (!this.#asked.has(stretch)) this.#asked.set(stretch, this.#fetch(stretch));
      await this.#asked.get(stretch);
    }
  }

  /** The length of a beat there, and how long it is until the next one on that grid. @param {number} seconds */
  pulseAt(seconds) {
    const near = this.times.filter((time) => Math.abs(time - seconds) < REACH_SECONDS);
    const gaps = near.slice(1).map((time, i) => time - near[i]);
    const beatSeconds = quantile(gaps, 0.5) || USUAL_BEAT_SECONDS;
    const next = near.find((time) => time >= seconds - 0.01) ?? seconds;
    return { beatSeconds, offsetSeconds: Math.max(next - seconds, 0) % beatSeconds };
  }

  /** @param {number} stretch */
  async #fetch(stretch) {
    const query = { start: stretch * STRETCH_SECONDS, end: (stretch + 1) * STRETCH_SECONDS };
    try {
      const { beats } = await call("GET", `/songs/${this.#song.song_id}/beats`, { query });
      const all = [...this.times, ...beats].sort((a, b) => a - b);
      // Two stretches may both claim the beat on their border.
      this.times = all.filter((time, i) => !i || time - all[i - 1] > 0.1);
    } catch (error) {
      this.#asked.delete(stretch);
      throw error;
    }
  }
}
