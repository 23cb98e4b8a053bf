import { amend, draftsOf } from "../drafts.js";
import { recordAlong } from "../sound/microphone.js";
import { Tape } from "../sound/tape.js";
import { recall, remember } from "../storage.js";
import { idOf, isKept } from "../takes/takes.js";
import { scoreOf } from "./scoring.js";

export const ROLE = "sing-along";
// A phrase is scored once the singer has had time to finish it.
const SCORED_AFTER_SECONDS = 0.15;
// A phrase's first and last notes may come with the stretches beside it.
const MARGIN_SECONDS = 1;

/** The user's singing, live or from a take, and its scores. Sends "change" when more than the pitch does. */
export class Performance extends EventTarget {
  /** The take whose scores are shown: the chosen one, or else the last that was sung. @type {AnyTake | null} */
  take = null;
  /** More than the browser reports, as with wireless headphones. */
  extraDelayMs = recall("microphone delay", 0);
  /** @type {AbortController | null} */
  #listening = null;
  /** Each lap has its own. @type {Tape<TakeFacts> | null} */
  #tape = null;
  #deck;
  #melody;

  /** @param {import("../player/deck.js").Deck} deck @param {import("./melody.js").Melody} melody */
  constructor(deck, melody) {
    super();
    this.#deck = deck;
    this.#melody = melody;
    melody.addEventListener("change", () => {
      // A lap may be over before its notes have come.
      for (const draft of draftsOf("take", deck.song))
        if (draft.role === ROLE && !this.isShown(draft)) this.#score(draft);
      this.follow();
    });
  }

  get isListening() {
    return this.#listening !== null;
  }

  /** The key that the singing was done in. */
  get key() {
    return (this.#drawn ?? this.#deck.mix).key;
  }

  /** @type {import("./scoring.js").Voice} */
  voice = (seconds) => (this.#drawn ? voiceOf(this.#drawn)(seconds) : undefined);

  /** A take's scored phrases, unless the edits have changed the melody since. @param {AnyTake | null} take */
  scoresOf(take = this.take) {
    return take?.scored?.version === this.#deck.saving.version ? take.scored.phrases : [];
  }

  /** NaN if nothing has been scored. @param {AnyTake | null} take */
  meanScoreOf(take = this.take) {
    const scores = this.scoresOf(take);
    return scores.reduce((sum, { score }) => sum + score, 0) / scores.length;
  }

  async listen() {
    const listening = (this.#listening = new AbortController());
    this.#changed();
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
    this.#closeTape();
    this.#changed();
  }

  /** @param {AnyTake | null} take */
  show(take) {
    this.take = take;
    this.follow();
    this.#changed();
  }

  /** @param {AnyTake} take */
  isShown(take) {
    return this.take !== null && idOf(this.take) === idOf(take);
  }

  follow() {
    if (this.take) this.#score(this.take);
  }

  /** Scores the phrases that can be scored by now. @param {AnyTake} take */
  #score(take) {
    const until = take === this.#tape?.draft ? take.end - SCORED_AFTER_SECONDS : Infinity;
    const [melody, known] = [this.#melody, this.scoresOf(take)];
    const fresh = melody.phrases.flatMap(({ start, end }, i, phrases) => {
      const middle = (start + end) / 2;
      const isDue = take.start < middle && middle < take.end && end <= until && start !== phrases[i - 1]?.start;
      if (!isDue || known.some((other) => other.start < middle && middle < other.end)) return [];
      if (!melody.covers({ start: start - MARGIN_SECONDS, end: end + MARGIN_SECONDS })) return [];
      const score = scoreOf(voiceOf(take), melody, { start, end }, take.key);
      return score === null ? [] : { start, end, score };
    });
    if (!fresh.length) return;
    take.scored = { version: this.#deck.saving.version, phrases: [...known, ...fresh] };
    if (!isKept(take)) amend(take.id, { scored: take.scored });
    this.#changed();
  }

  /** @param {number} ms */
  setExtraDelay(ms) {
    remember("microphone delay", (this.extraDelayMs = ms));
  }

  get #drawn() {
    return this.#tape?.draft ?? this.take;
  }

  /** @param {number} seconds @param {number | null} midi @param {Float32Array} samples */
  #record = (seconds, midi, samples) => {
    const { song, mix } = this.#deck;
    const { key, tempo } = mix;
    const last = this.#tape;
    if (last?.draft.key !== key || last.draft.tempo !== tempo || !last.continuesAt(seconds)) this.#closeTape();
    const tape = (this.#tape ??= new Tape(seconds, { kind: "take", name: "The take", song, role: ROLE, key, tempo }));
    tape.record(seconds, samples, midi);
    if (tape.hasSinging && this.take !== tape.draft) this.show(tape.draft);
  };

  #closeTape() {
    this.#tape?.close();
    this.#tape = null;
    this.follow();
  }

  #changed() {
    this.dispatchEvent(new Event("change"));
  }
}

/** @param {AnyTake} take @returns {import("./scoring.js").Voice} */
function voiceOf({ line: { midi, start_seconds, hop_seconds } }) {
  return (seconds) => midi[Math.round((seconds - start_seconds) / hop_seconds)];
}
