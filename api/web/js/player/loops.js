import { clamp } from "../units.js";

/** @typedef {"start" | "end"} Edge */

// A breath before a line's first word, and room for its last to end.
export const BREATH_SECONDS = 0.3;
const FIRST_BEATS = 8;
const BEATLESS_SECONDS = 4;
const SHORTEST_SECONDS = 0.2;

/** The places at which a song's loops may begin and end: its lines of lyrics, or its beats. */
export class LoopGrid {
  /** @type {"lines" | "beats"} */
  snapsTo;
  #deck;

  /** @param {import("./deck.js").Deck} deck */
  constructor(deck) {
    this.#deck = deck;
    this.snapsTo = deck.lines.length ? "lines" : "beats";
  }

  /** The line that is sung there or next, or two bars from the beat before. @param {number} seconds @returns {Promise<Span>} */
  async loopAt(seconds) {
    const { lines, song } = this.#deck;
    if (this.snapsTo === "lines")
      return this.around(lines.find(({ end }) => end > seconds + BREATH_SECONDS) ?? lines[lines.length - 1]);
    const beats = await this.#places("start", seconds);
    const first = Math.max(
      beats.findLastIndex((time) => time <= seconds + 0.05),
      0,
    );
    const start = beats[first] ?? Math.max(Math.min(seconds, song.seconds - BEATLESS_SECONDS), 0);
    return { start, end: beats[first + FIRST_BEATS] ?? Math.min(start + BEATLESS_SECONDS, song.seconds) };
  }

  /** The loop that holds a stretch of lyrics. @param {Span} sung @returns {Span} */
  around({ start, end }) {
    return {
      start: Math.max(start - BREATH_SECONDS, 0),
      end: Math.min(end + BREATH_SECONDS, this.#deck.song.seconds),
    };
  }

  /** The loop with one edge at the place nearest to that time. @param {Span} loop @param {Edge} edge @param {number} seconds */
  async snapped(loop, edge, seconds) {
    const places = (await this.#places(edge, seconds)).filter((time) => leavesRoom(loop, edge, time));
    const [nearest] = places.sort((a, b) => Math.abs(a - seconds) - Math.abs(b - seconds));
    const free = clamp(seconds, 0, this.#deck.song.seconds);
    return { ...loop, [edge]: nearest ?? (leavesRoom(loop, edge, free) ? free : loop[edge]) };
  }

  /** The loop with one edge a place earlier or later. @param {Span} loop @param {Edge} edge @param {-1 | 1} step */
  async stepped(loop, edge, step) {
    const places = (await this.#places(edge, loop[edge])).filter(
      (time) => step * (time - loop[edge]) > 0.01 && leavesRoom(loop, edge, time),
    );
    return { ...loop, [edge]: places.at(step > 0 ? 0 : -1) ?? loop[edge] };
  }

  /** @param {Edge} edge @param {number} near */
  async #places(edge, near) {
    const { lines, beats } = this.#deck;
    if (this.snapsTo === "lines") return lines.map((line) => this.around(line)[edge]);
    await beats.load({ start: near, end: near });
    return beats.times;
  }
}

/** @param {Span} loop @param {Edge} edge @param {number} time */
function leavesRoom(loop, edge, time) {
  const { start, end } = edge === "start" ? { ...loop, start: time } : { ...loop, end: time };
  return end - start >= SHORTEST_SECONDS;
}
