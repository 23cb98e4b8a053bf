import { checkSize } from "../api.js";
import { amend, draftsOf, hold, newDraft } from "../drafts.js";
import { go } from "../places.js";
import { rememberHum } from "../sing/voice.js";
import { indexingNow, status } from "../status.js";
import { recall, remember } from "../storage.js";
import { Task } from "../task.js";
import { ask } from "./asking.js";

const MOST_TRIES = 8;

/** What a new search begins without. */
const FRESH = {
  /** The drafts of the tries before the last one, which count together with it. @type {string[]} */
  earlierIds: [],
  /** The songs that the user has turned down. @type {import("./asking.js").Named[]} */
  without: [],
  /** A song's passage, in place of a recording. @type {import("./asking.js").Query["like"]} */
  like: null,
};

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
  ...FRESH,
  ...recall("search", {}, { inThisTab: true }),
};

/** @param {Partial<typeof last>} changes */
const note = (changes) => remember("search", Object.assign(last, changes), { inThisTab: true });

/** Whether the best match is surely the record itself. @param {Match[]} matches */
const isRecognised = ([best]) => best?.by.includes("recording") && best.confidence >= status.likely;

/** Leaves for the Find view, which then searches for that passage's tune. @param {Song} song @param {Span} span */
export function findElsewhere({ song_id, title }, { start, end }) {
  note({ ...FRESH, like: { song_id, title, start, end }, recordingId: null, text: "", matches: null });
  go("./");
}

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

  /** @returns {import("./asking.js").Query} */
  get query() {
    const { earlierIds, recordingId, text, without, like } = last;
    const ids = this.usesRecording ? [...earlierIds, recordingId] : [];
    return { tries: ids.flatMap((id) => draftsOf("search").filter((draft) => draft.id === id)), text, without, like };
  }

  get isEmpty() {
    return !this.usesRecording && !last.text && !last.like;
  }

  /** Whether another hum could count together with the ones so far. */
  get takesMoreTries() {
    return this.usesRecording && this.query.tries.length < MOST_TRIES;
  }

  /** Whether the matches on show are not yet this query's. */
  get isOutdated() {
    return this.found.matches !== last.matches;
  }

  /** Makes a recording the query, and says what was typed with it. @param {string} recordingId @param {string} text */
  begin(recordingId, text) {
    note({ ...FRESH, recordingId, usesRecording: true, text, matches: null });
  }

  /** Adds a recording to the tries so far. @param {string} recordingId */
  addTry(recordingId) {
    note({ earlierIds: this.query.tries.map(({ id }) => id), recordingId, matches: null });
  }

  /** @param {string} id */
  dropTry(id) {
    const earlierIds = this.query.tries.map((draft) => draft.id).filter((other) => other !== id);
    return this.run({ recordingId: earlierIds.pop() ?? null, earlierIds });
  }

  /** New words may be about another song, so an earlier recording waits until it is asked for. @param {string} text */
  runText(text) {
    if (text && text !== last.text) return this.run({ text, usesRecording: false, without: [], like: null });
    return this.run({ text, usesRecording: !text || this.usesRecording });
  }

  /** @param {Match} match */
  turnDown({ song_id, title }) {
    return this.run({ without: [...last.without.filter((song) => song.song_id !== song_id), { song_id, title }] });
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
    return this.run({ ...FRESH, ...(name && { recordingId: id }), usesRecording: Boolean(name), text });
  }

  /** @param {Partial<typeof last>} [changes] */
  async run(changes) {
    note({ ...changes, matches: null, songs: status.songs });
    this.task.clear();
    const recording = this.usesRecording ? this.recording : undefined;
    const { text, like } = last;
    this.heard = "";
    if (this.isEmpty) return this.show(null);
    const draft = { kind: /** @type {const} */ ("search"), name: "", ...recording, ...newDraft(), text };
    if (!like) hold(Object.assign(draft, { id: recording?.id ?? `“${text}”` }));
    if (!status.songs) return this.#waitForSongs();

    /** @param {import("../task.js").Running} running */
    const work = async ({ signal }) => {
      this.#changed();
      try {
        const { query } = this;
        // Words that are spoken have no melody, and may still be found.
        const found = await ask(query, signal).catch((error) => {
          if (!recording || error.status !== 422) throw error;
          return ask(query, signal, null);
        });
        this.task.tell(...found.warnings);
        this.#accept(draft.id, found.matches);
        if (recording && found.can_hear_words && !found.heard && !isRecognised(found.matches))
          void this.#refine(draft.id, signal);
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
    if (!this.isEmpty && (hasMoreSongs || (isReturning && !last.matches))) void this.run();
  }

  /**
   * Shows the first guesses for a hum that goes on, and says whether it is a record that has been recognised.
   *
   * @param {File} audio @param {string} text @param {boolean} isAnotherTry @param {AbortSignal} signal
   */
  async guess(audio, text, isAnotherTry, signal) {
    const tries = draftsOf("search").filter(({ id }) => last.earlierIds.includes(id));
    const query = isAnotherTry ? { ...this.query, tries } : { ...FRESH, tries: [], text };
    const found = status.songs ? await ask({ ...query, audio }, signal).catch(() => null) : null;
    if (!found || signal.aborted) return false;
    this.show(found.matches, { early: true });
    return isRecognised(found.matches);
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
    if (matches.length && !last.like && !isRecognised(matches)) rememberHum(matches[0]);
    this.show(matches);
  }

  /** The melody's answer is on show already, and stays if no words are heard. @param {string} id @param {AbortSignal} signal */
  async #refine(id, signal) {
    this.heard = "Listening for words…";
    this.#changed();
    const found = await ask(this.query, signal, true).catch(() => null);
    if (signal.aborted) return;
    this.heard = found?.heard ? `Heard: “${found.heard}”` : "";
    if (found?.heard && JSON.stringify(found.matches) !== JSON.stringify(last.matches)) this.#accept(id, found.matches);
    this.#changed();
  }

  #changed() {
    this.dispatchEvent(new Event("change"));
  }
}
