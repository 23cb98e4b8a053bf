import { recordAlong } from "../sound/microphone.js";
import { Tape } from "../sound/tape.js";
import { audio } from "../sound/context.js";
import { status } from "../status.js";
import { recall, remember } from "../storage.js";
import { scoreOf } from "./scoring.js";

// A phrase is scored once its end has had time to come in through the microphone.
const SCORED_AFTER_SECONDS = 0.25;

/** The user's singing, live or from a kept take, and its scores. Sends "change" when more than the pitch does. */
export class Performance extends EventTarget {
  /** What has been sung and not yet kept. @type {Tape | null} */
  tape = null;
  /** The kept take that is being heard. @type {Take | null} */
  take = null;
  /** By the phrase's start. @type {Map<number, Span & {score: number}>} */
  scores = new Map();
  /** More than the browser reports, as with wireless headphones. */
  extraDelayMs = recall("microphone delay", 0);
  /** @type {AbortController | null} */
  #listening = null;
  /** Where the microphone's sound goes. It becomes `tape` at the first sung note. @type {Tape | null} */
  #recording = null;
  #deck;
  #melody;
  #reached = 0;

  /** @param {import("../player/deck.js").Deck} deck @param {import("./melody.js").Melody} melody */
  constructor(deck, melody) {
    super();
    this.#deck = deck;
    this.#melody = melody;
  }

  get isListening() {
    return this.#listening !== null;
  }

  /** The key that the singing was done in. */
  get key() {
    return (this.take ?? this.tape ?? this.#deck.mix).key;
  }

  /** NaN if nothing has been scored. */
  get meanScore() {
    return [...this.scores.values()].reduce((sum, { score }) => sum + score, 0) / this.scores.size;
  }

  /** @type {import("./scoring.js").Voice} */
  voice = (seconds) => {
    if (!this.take) return (this.tape ?? this.#recording)?.pitchAt(seconds);
    const { midi, start_seconds, hop_seconds } = this.take.line;
    return midi[Math.round((seconds - start_seconds) / hop_seconds)];
  };

  async listen() {
    const listening = (this.#listening = new AbortController());
    this.hear(null);
    try {
      await recordAlong(this.#deck.player, listening.signal, this.#record, () => this.extraDelayMs / 1000);
    } catch (error) {
      if (listening.signal.aborted) return;
      this.stopListening();
      throw error;
    }
  }

  stopListening() {
    this.#listening?.abort();
    this.#listening = null;
    this.#changed();
  }

  /** Shows and scores a kept take in place of the live singing. @param {Take | null} take */
  hear(take) {
    if (take !== this.take) this.scores.clear();
    this.take = take;
    this.#changed();
  }

  discardTape() {
    this.tape = this.#recording = null;
    if (!this.take) this.scores.clear();
    this.#changed();
  }

  /** @param {number} ms */
  setExtraDelay(ms) {
    remember("microphone delay", (this.extraDelayMs = ms));
  }

  /** Scores the phrases that have ended since it was last called. */
  follow() {
    const { position, isPlaying } = this.#deck.player;
    const [from, to] = [this.#reached - SCORED_AFTER_SECONDS, position - SCORED_AFTER_SECONDS];
    this.#reached = position;
    // At a pause or a jump back, such as a loop's, the phrase in progress is over too.
    const isOver = !isPlaying || to < from;
    const ended = this.#melody.phrases.filter(({ start, end }) => from < end && (isOver ? start < from : end <= to));
    for (const phrase of from === to ? [] : ended) {
      const score = this.#melody.covers(phrase) ? scoreOf(this.voice, this.#melody, phrase, this.key) : null;
      if (score === null) continue;
      this.scores.set(phrase.start, { start: phrase.start, end: phrase.end, score });
      this.#changed();
    }
  }

  /** @param {number} seconds @param {number | null} midi @param {Float32Array} samples */
  #record = (seconds, midi, samples) => {
    const { key, tempo } = this.#deck.mix;
    let tape = this.#recording;
    if (tape?.key !== key || tape.tempo !== tempo) {
      tape = this.#recording = new Tape({
        rateHz: audio().sampleRate,
        key,
        tempo,
        mostSeconds: status.limits.take_seconds,
      });
    }
    tape.record(seconds, samples, midi);
    if (tape === this.tape || !tape.hasSinging) return;
    if (this.tape) this.scores.clear();
    this.tape = tape;
    this.#changed();
  };

  #changed() {
    this.dispatchEvent(new Event("change"));
  }
}
