import { call, checkSize, formOf } from "../api.js";
import { amend, draftsOf, hold, newDraft, soundOf } from "../drafts.js";
import { rememberHum } from "../sing/voice.js";
import { indexingNow, status } from "../status.js";
import { recall, remember } from "../storage.js";
import { Task } from "../task.js";

const MOST_MATCHES = 6;

/** What this tab last searched for and found. It is still there on the way back from a song, and after a reload. */
const last = {
  /** The draft that holds the recording. */
  recordingId: /** @type {string | null} */ (null),
  /** False while the recording is set aside, and the words are searched for alone. */
  usesRecording: false,
  text: "",
  /** Null until the search has been answered. */
  matches: /** @type {Match[] | null} */ (null),
  /** How many songs the library had then. */
  songs: 0,
  ...recall("search", {}, { inThisTab: true }),
};

/** @param {Partial<typeof last>} changes */
const note = (changes) => remember("search", Object.assign(last, changes), { inThisTab: true });

/**
 * @param {File | null} audio @param {string} text @param {AbortSignal} signal
 * @returns {Promise<{matches: Match[], warnings: string[], heard: string | null, can_hear_words: boolean}>}
 */
const ask = (audio, text, signal, { words = /** @type {boolean | null} */ (false) } = {}) =>
  call("POST", "/search", { form: formOf({ audio, text, words, top: MOST_MATCHES, trace: true }), signal });

/** The query and its matches. Sends "change" when either does. */
export class Search extends EventTarget {
  /** What is on show. `early` is while the user still hums. */
  found = { matches: last.matches, early: false };
  /** What to say about the words in the recording. */
  heard = "";

  /** @param {AbortSignal} signal */
  constructor(signal) {
    super();
    this.task = new Task(signal);
  }

  get text() {
    return last.text;
  }

  get recording() {
    return draftsOf("search").find(({ id }) => id === last.recordingId);
  }

  get usesRecording() {
    return last.usesRecording && Boolean(this.recording);
  }

  /** Whether the matches on show are not yet this query's. */
  get isOutdated() {
    return this.found.matches !== last.matches;
  }

  /** Makes a recording the query, and says what was typed with it. @param {string} recordingId @param {string} text */
  begin(recordingId, text) {
    note({ recordingId, usesRecording: true, text, matches: null });
  }

  /** @param {File} file @param {string} text */
  runFile(file, text) {
    try {
      checkSize([file], status.limits.recording_bytes);
    } catch (error) {
      return this.task.fail(error);
    }
    const id = [file.name, file.size, file.lastModified].join();
    hold({ ...newDraft(), id, kind: "search", name: file.name }, [file]);
    this.begin(id, text);
    return this.run();
  }

  /** @param {SearchDraft} draft */
  runAgain({ id, name, text = "" }) {
    return this.run(name ? { recordingId: id, usesRecording: true, text } : { usesRecording: false, text });
  }

  /** @param {Partial<typeof last>} [changes] */
  async run(changes) {
    note({ ...changes, matches: null, songs: status.songs });
    this.task.clear();
    const recording = this.usesRecording ? this.recording : undefined;
    const { text } = last;
    this.heard = "";
    if (!recording && !text) return this.show(null);
    const draft = { kind: /** @type {const} */ ("search"), name: "", ...recording, ...newDraft(), text };
    hold(Object.assign(draft, { id: recording?.id ?? `“${text}”` }));
    if (!status.songs) return this.#waitForSongs();

    /** @param {import("../task.js").Running} running */
    const work = async ({ signal }) => {
      this.#changed();
      try {
        const audio = recording ? await soundOf(recording) : null;
        // Words that are spoken have no melody, and may still be found.
        const found = await ask(audio, text, signal).catch((error) => {
          if (!audio || error.status !== 422) throw error;
          return ask(audio, text, signal, { words: null });
        });
        this.task.tell(...found.warnings);
        this.#accept(draft.id, found.matches);
        if (audio && found.can_hear_words && !found.heard) void this.#refine(draft.id, audio, signal);
      } catch (error) {
        if (!signal.aborted) this.show(null);
        throw error;
      }
    };
    await this.task.run("Searching…", work, { retry: () => this.run() });
  }

  /** Runs a search that was cut short, or one that was made too early: at the first song, and when all are in. */
  resume({ isReturning = false } = {}) {
    const hasMoreSongs = status.songs > last.songs && (!last.songs || !indexingNow().length);
    if ((this.usesRecording || last.text) && (hasMoreSongs || (isReturning && !last.matches))) void this.run();
  }

  /** Shows the first guesses for a hum that goes on. @param {SearchDraft} soFar @param {AbortSignal} signal */
  async guess(soFar, signal) {
    const asking = async () => ask(await soundOf(soFar), last.text, signal);
    const found = status.songs ? await asking().catch(() => null) : null;
    if (found && !signal.aborted) this.show(found.matches, { early: true });
  }

  /** @param {Match[] | null} matches */
  show(matches = last.matches, { early = false } = {}) {
    this.found = { matches, early };
    this.#changed();
  }

  #waitForSongs() {
    this.show(null);
    this.task.tell(
      indexingNow().length
        ? "Your search will run as soon as the first song is indexed."
        : "There is nothing to search yet. Add songs in the Library first.",
    );
  }

  /** @param {string} id @param {Match[]} matches */
  #accept(id, matches) {
    note({ matches });
    amend(id, { best: matches[0]?.title });
    if (matches.length) rememberHum(matches[0]);
    this.show(matches);
  }

  /** The melody's answer is on show already, and stays if no words are heard. @param {string} id @param {File} audio @param {AbortSignal} signal */
  async #refine(id, audio, signal) {
    this.heard = "Listening for words…";
    this.#changed();
    const found = await ask(audio, last.text, signal, { words: true }).catch(() => null);
    this.heard = found?.heard ? `Heard: “${found.heard}”` : "";
    if (found?.heard && JSON.stringify(found.matches) !== JSON.stringify(last.matches)) this.#accept(id, found.matches);
    this.#changed();
  }

  #changed() {
    this.dispatchEvent(new Event("change"));
  }
}
