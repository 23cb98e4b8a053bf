import { call, STOPPABLE } from "../api.js";
import { givingWay } from "../sound/giving-way.js";
import { quantile, sungIn } from "../units.js";
import { hasSilentEndings } from "./syllables.js";
import { timedWords } from "./timing.js";

// A multiple of the tiles in which the server hears a song, and short enough not to hold up the sound.
const STRETCH_SECONDS = 6;
const WANTED_SECONDS = { behind: 6, ahead: 18 };
const KEPT_SECONDS = 60;
const RETRY_MS = 5000;
// Where there are no timed lyrics, a rest ends a phrase that has lasted this long.
const PHRASE = { restSeconds: 0.3, leastSeconds: 2.5, mostSeconds: 9 };

/** The notes around the playhead, as edited, with the words laid on them. Sends "change" when more have come. */
export class Melody extends EventTarget {
  /** In order. @type {Note[]} */
  notes = [];
  /** @type {Map<number, {notes: Note[], line: Line, goodUntilMs: number}>} */
  #stretches = new Map();
  /** @type {Map<TimedLine, import("./timing.js").TimedWord[]>} */
  #words = new Map();
  #deck;
  #edits;
  #silentEndings = false;
  #isLoading = false;

  /** @param {import("../player/deck.js").Deck} deck */
  constructor(deck) {
    super();
    this.#deck = deck;
    this.#edits = deck.history.edits;
    const readLyrics = () => (this.#silentEndings = hasSilentEndings(deck.lyrics));
    deck.addEventListener("lyrics", readLyrics);
    readLyrics();
  }

  /** Fetches what is missing around the playhead, nearest first, and forgets what is far from it. */
  async follow() {
    if (this.#isLoading) return;
    this.#isLoading = true;
    await givingWay(this.#deck.player, (signal) => this.#fetchMissing(signal));
    this.#isLoading = false;
  }

  /** Whether all the notes in a span have come. @param {Span} span */
  covers(span) {
    const isCurrent = this.#edits === this.#deck.history.edits;
    return isCurrent && this.#stretchesIn(span).every((stretch) => this.#stretches.has(stretch));
  }

  /** @param {Span} span */
  notesIn({ start, end }) {
    return this.notes.filter((note) => note.end > start && note.start < end);
  }

  /** The singer's own pitch, with its slides and ornaments. @param {number} seconds */
  pitchAt(seconds) {
    const line = this.#stretches.get(Math.floor(seconds / STRETCH_SECONDS))?.line;
    return line?.midi[Math.round((seconds - line.start_seconds) / line.hop_seconds)] ?? null;
  }

  /** @param {TimedLine} line */
  wordsOf(line) {
    const words =
      this.#words.get(line) ?? timedWords(line, this.covers(line) ? this.notesIn(line) : [], this.#silentEndings);
    this.#words.set(line, words);
    return words;
  }

  /** What is scored: the lines of lyrics, or else the phrases between rests. @returns {Span[]} */
  get phrases() {
    if (this.#deck.lines.length) return this.#deck.lines;
    /** @type {Span[]} */
    const phrases = [];
    for (const { start, end } of this.notes) {
      const last = phrases.at(-1);
      const seconds = last ? last.end - last.start : Infinity;
      const rest = start - (last?.end ?? 0);
      const isOver = rest > (seconds > PHRASE.leastSeconds ? PHRASE.restSeconds : PHRASE.leastSeconds);
      if (!last || isOver || seconds > PHRASE.mostSeconds) phrases.push({ start, end });
      else last.end = end;
    }
    return phrases;
  }

  /** @param {Span} span */
  #stretchesIn({ start, end }) {
    const first = Math.floor(Math.max(start, 0) / STRETCH_SECONDS);
    const stop = Math.ceil(Math.min(end, this.#deck.song.seconds - 0.1) / STRETCH_SECONDS);
    return Array.from({ length: Math.max(stop - first, 0) }, (_, i) => first + i);
  }

  #firstMissing() {
    const { position } = this.#deck.player;
    const ahead = this.#stretchesIn({ start: position, end: position + WANTED_SECONDS.ahead });
    const behind = this.#stretchesIn({ start: position - WANTED_SECONDS.behind, end: position });
    const isMissing = (/** @type {number} */ stretch) => (this.#stretches.get(stretch)?.goodUntilMs ?? 0) < Date.now();
    return [...ahead.slice(0, 2), ...behind, ...ahead].find(isMissing);
  }

  /** @param {AbortSignal} signal */
  async #fetchMissing(signal) {
    for (;;) {
      if (this.#edits !== this.#deck.history.edits) {
        this.#edits = this.#deck.history.edits;
        this.#stretches.clear();
        this.#gather();
      }
      const wanted = this.#firstMissing();
      if (wanted === undefined) return;
      this.#stretches.set(wanted, await this.#fetch(wanted, signal));
      this.#gather();
    }
  }

  /** A stretch that cannot be had has no notes for a while. Whatever is wrong, the player says it. @param {number} stretch @param {AbortSignal} signal */
  async #fetch(stretch, signal) {
    const [start, end] = [stretch * STRETCH_SECONDS, (stretch + 1) * STRETCH_SECONDS];
    const singing = await this.#ask({ start, end }, signal).catch(() => null);
    signal.throwIfAborted();
    const line = singing?.edited ?? { start_seconds: start, hop_seconds: 1, midi: [] };
    // A note that crosses a border comes with both stretches, and belongs to the one that holds more of it.
    const own = (singing?.notes ?? []).filter(
      (note) => Math.floor((note.start + note.end) / 2 / STRETCH_SECONDS) === stretch,
    );
    return {
      line,
      goodUntilMs: singing ? Infinity : Date.now() + RETRY_MS,
      notes: own.map((note) => ({
        start: note.start,
        end: note.end,
        pitch: quantile(sungIn(line, note), 0.5) || note.pitch,
      })),
    };
  }

  /** The notes that the editor shows, or the stored ones where there is no singer or no file. @param {Span} span @param {AbortSignal} signal @returns {Promise<{notes: Note[], edited?: Line}>} */
  #ask({ start, end }, signal) {
    const { path, song } = this.#deck;
    if (song.method !== "midi" && !song.missing)
      return call("POST", `${path}/singing`, { json: { start, end, edits: this.#edits }, signal, headers: STOPPABLE });
    const query = { start: Math.max(start - STRETCH_SECONDS, 0), end: end + STRETCH_SECONDS };
    return call("GET", `${path}/melody/notes`, { query, signal });
  }

  #gather() {
    const { position } = this.#deck.player;
    for (const stretch of this.#stretches.keys()) {
      if (Math.abs(stretch * STRETCH_SECONDS - position) > KEPT_SECONDS) this.#stretches.delete(stretch);
    }
    this.notes = [...this.#stretches.values()].flatMap(({ notes }) => notes).sort((a, b) => a.start - b.start);
    this.#words.clear();
    this.dispatchEvent(new Event("change"));
  }
}
