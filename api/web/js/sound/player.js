import { FADE_SECONDS } from "./clip.js";
import { audio, heardTime, wakeAudio } from "./context.js";
import { Mixer } from "./mixer.js";
import { INSTANT_SECONDS, Tiles } from "./tiles.js";

/**
 * @typedef {object} Piece A stretch of the song that has been given to the audio context, from `when` to `until`.
 * @property {number} start
 * @property {number} tempo
 * @property {number} when
 * @property {number} until
 * @property {(time: number) => void} cut
 */

/** @typedef {(earliest: number) => number} CountIn Sounds what comes before the song, and says when that begins. */

// The audio thread needs this much notice.
const NOTICE_SECONDS = 0.05;
// How long the page may be busy, and how long the server, before either is heard.
const SCHEDULED_SECONDS = 4;
const FETCHED_SECONDS = 24;
// With less at hand, the sound would stop again before the next tile came.
const STARTING_SECONDS = 1;
// After a change of settings the next tile comes sooner, since the song is separated already.
const TAKING_OVER_SECONDS = 0.5;
const KEPT_BEHIND_SECONDS = 10;
// The microphone hears a moment some time after it was played, and then asks where in the song that was.
const REMEMBERED_SECONDS = 0.7;
const TICK_MS = 100;
const RETRY_MS = 2000;

/**
 * Plays a song from tiles that it fetches ahead of the playhead, so memory does not grow with the song.
 * Sends "change" when it starts, stops, waits or jumps, and "tick" while it plays.
 */
export class Player extends EventTarget {
  isPlaying = false;
  /** Why it last stopped by itself. @type {Error | null} */
  failure = null;
  #song;
  #tiles;
  #mixer = new Mixer();
  /** @type {Span | null} */
  #loop = null;
  /** @type {Span | null} */
  #bounds = null;
  /** @type {Piece[]} */
  #pieces = [];
  /** Where the next piece begins, and when; `when` is null until there is enough to start with. */
  #next = { seconds: 0, when: /** @type {number | null} */ (null) };
  /** The pieces are of settings that have since changed. They play on until the new sound is at hand. */
  #isOutdated = false;
  /** @type {CountIn | null} */
  #countIn = null;
  /** @type {(Span & {abort: AbortController}) | null} */
  #fetching = null;
  /** @type {{error: Error, atMs: number} | null} */
  #refusal = null;
  #wasWaiting = false;
  #timer = 0;

  /** @param {Song} song @param {import("./tiles.js").Version} version */
  constructor(song, version) {
    super();
    this.#song = song;
    this.#tiles = new Tiles(song, version);
  }

  /** What is being heard, in the song's time. */
  get position() {
    const time = heardTime();
    return this.positionAt(time) ?? this.#pieces.find(({ when }) => when > time)?.start ?? this.#next.seconds;
  }

  /** Whether it is playing, but the sound that was asked for has not come yet. */
  get isWaiting() {
    return this.isPlaying && (this.#next.when === null || this.#isOutdated);
  }

  /** Null if nothing sounds at that time of the audio context. @param {number} time */
  positionAt(time) {
    const piece = this.#pieces.find(({ when, until }) => when <= time && time < until);
    return piece ? piece.start + (time - piece.when) * piece.tempo : null;
  }

  /** @param {CountIn | null} [countIn] */
  play(countIn = null) {
    wakeAudio();
    const { start, end } = this.#range;
    const { position } = this;
    this.isPlaying = true;
    this.failure = null;
    this.#countIn = countIn;
    this.seek(position < end - NOTICE_SECONDS ? position : start);
  }

  pause(at = this.position) {
    this.isPlaying = false;
    this.seek(at);
  }

  /** @param {number} seconds */
  seek(seconds) {
    this.#cut(audio().currentTime + NOTICE_SECONDS);
    this.#pieces = [];
    this.#next = { seconds, when: null };
    this.#isOutdated = false;
    this.#refusal = null;
    this.#advance();
    this.dispatchEvent(new Event("change"));
  }

  /** Lets go of the sound and of the server. */
  close() {
    this.pause();
    this.#abandonFetch();
  }

  /** @param {import("./tiles.js").Version} version */
  setVersion(version) {
    const { key, tempo, edits } = this.#tiles.version;
    const hasSameEdits = edits === version.edits || edits.length + version.edits.length === 0;
    if (key !== version.key || tempo !== version.tempo || !hasSameEdits) this.fetchAgain(version);
  }

  /** Plays on, and changes to new tiles when they have come. */
  fetchAgain(version = this.#tiles.version) {
    this.#tiles = new Tiles(this.#song, version);
    this.#refusal = null;
    this.#abandonFetch();
    this.#outdate();
  }

  /** @param {Record<import("./mixer.js").Stem, number>} levels */
  setLevels(levels) {
    this.#mixer.setLevels(levels);
  }

  /** @param {import("./mixer.js").Layer[]} layers */
  setLayers(layers) {
    if (this.#mixer.setLayers(layers)) this.#outdate();
  }

  /** A playhead that is outside the new loop goes to its start. @param {Span | null} loop */
  setLoop(loop) {
    if (isSameSpan(loop, this.#loop)) return;
    const { position } = this;
    this.#loop = loop;
    if (loop && (position < loop.start || position >= loop.end)) this.seek(loop.start);
    else this.#outdate();
  }

  /** At the end of these bounds, it stops and returns to their start. @param {Span | null} bounds */
  setBounds(bounds) {
    if (isSameSpan(bounds, this.#bounds)) return;
    this.#bounds = bounds;
    this.#outdate();
  }

  /** Resolves when it is not waiting. Other work for the server should hold back until then. @returns {Promise<void>} */
  async settled() {
    while (this.isWaiting) await new Promise((resolve) => this.addEventListener("change", resolve, { once: true }));
  }

  get #range() {
    return this.#loop ?? this.#bounds ?? { start: 0, end: this.#song.seconds };
  }

  #outdate() {
    this.#isOutdated = this.isPlaying;
    this.#advance();
  }

  #advance() {
    clearTimeout(this.#timer);
    if (this.isPlaying) {
      this.#timer = setTimeout(() => {
        this.#advance();
        this.dispatchEvent(new Event("tick"));
      }, TICK_MS);
      this.#schedule(audio().currentTime);
    }
    if (this.isWaiting && this.#refusal && !this.#pieces.length) return this.#giveUp(this.#refusal.error);
    this.#fetchAhead();
    if (this.isWaiting === this.#wasWaiting) return;
    this.#wasWaiting = this.isWaiting;
    this.dispatchEvent(new Event("change"));
  }

  /** @param {number} now */
  #schedule(now) {
    const soonest = now + NOTICE_SECONDS;
    this.#pieces = this.#pieces.filter(({ until }) => until > now - REMEMBERED_SECONDS);
    if (this.#isOutdated && !this.#takeOver(soonest)) return;

    const next = this.#next;
    if (this.#onward(next.seconds) === null) {
      if (!this.#pieces.length) this.pause(this.#range.start);
      return;
    }
    if (next.when !== null && next.when < now + FADE_SECONDS) next.when = null;
    if (next.when === null) {
      if (this.#gapFrom(next.seconds, STARTING_SECONDS) !== null) return;
      next.when = this.#countIn?.(soonest) ?? soonest;
      this.#countIn = null;
    }

    const { tempo } = this.#tiles.version;
    while (next.when < now + SCHEDULED_SECONDS) {
      const start = this.#onward(next.seconds);
      const tile = start === null ? undefined : this.#tiles.at(start);
      if (start === null || !tile) break;
      const end = Math.min(tile.end, this.#range.end, this.#mixer.nextEdge(start, tempo));
      /** @type {Omit<Piece, "cut">} */
      const piece = { start, tempo, when: next.when, until: next.when + (end - start) / tempo };
      this.#pieces.push({ ...piece, cut: this.#mixer.play(tile, piece) });
      next.seconds = end;
      next.when = piece.until;
    }
  }

  /** Ends the outdated pieces where new ones can follow on. False if they cannot yet. @param {number} soonest */
  #takeOver(soonest) {
    const piece = this.#pieces.find(({ until }) => until > soonest);
    if (piece) {
      const when = Math.max(soonest, piece.when);
      const seconds = piece.start + (when - piece.when) * piece.tempo;
      if (this.#gapFrom(seconds, TAKING_OVER_SECONDS) !== null) return false;
      this.#cut(when);
      this.#next = { seconds, when };
    }
    this.#isOutdated = false;
    return true;
  }

  /** @param {number} time */
  #cut(time) {
    for (const piece of this.#pieces) {
      piece.cut(time);
      piece.until = Math.min(piece.until, time);
    }
    this.#pieces = this.#pieces.filter(({ when, until }) => when < until);
  }

  /** Where playing goes on from there: the same place, the loop's start, or null at the end. @param {number} seconds */
  #onward(seconds) {
    return seconds < this.#range.end - INSTANT_SECONDS ? seconds : (this.#loop?.start ?? null);
  }

  /** The first place with no tile that playing from there would meet in that time, or null. @param {number} from @param {number} playingSeconds */
  #gapFrom(from, playingSeconds) {
    let left = playingSeconds * this.#tiles.version.tempo;
    for (let seconds = this.#onward(from); seconds !== null && left > 0;) {
      const tile = this.#tiles.at(seconds);
      if (!tile) return seconds;
      const end = Math.min(tile.end, this.#range.end);
      left -= end - seconds;
      seconds = this.#onward(end);
    }
    return null;
  }

  #fetchAhead() {
    const { position } = this;
    const tiles = this.#tiles;
    const reach = 2 * FETCHED_SECONDS;
    const kept = [position, ...(this.#loop ? [this.#loop.start] : [])];
    tiles.keep(kept.map((seconds) => ({ start: seconds - KEPT_BEHIND_SECONDS, end: seconds + reach })));

    const gap = this.#gapFrom(position, this.isPlaying ? FETCHED_SECONDS : SCHEDULED_SECONDS);
    if (gap === null) return;
    if (this.#fetching && this.#fetching.start <= gap && gap < this.#fetching.end) return;
    if (this.#refusal && (!this.isPlaying || performance.now() < this.#refusal.atMs + RETRY_MS)) return;

    this.#abandonFetch();
    const span = tiles.spanFor(gap, STARTING_SECONDS * tiles.version.tempo, this.#loop);
    const abort = new AbortController();
    this.#fetching = { ...span, abort };
    /** @param {Error | null} error */
    const finish = (error) => {
      if (abort.signal.aborted) return;
      this.#fetching = null;
      this.#refusal = error && { error, atMs: performance.now() };
      this.#advance();
    };
    tiles.fetch(span, abort.signal).then(() => finish(null), finish);
  }

  #abandonFetch() {
    this.#fetching?.abort.abort();
    this.#fetching = null;
  }

  /** @param {Error} error */
  #giveUp(error) {
    this.failure = error;
    this.pause();
  }
}

/** @param {Span | null} one @param {Span | null} other */
const isSameSpan = (one, other) => one?.start === other?.start && one?.end === other?.end;
