import { call, checkSize, formOf, request } from "../api.js";
import { discard, draftsOf, hold, newDraft, onDrafts, release, soundOf } from "../drafts.js";
import { audio } from "../sound/context.js";
import { status } from "../status.js";
import { Task } from "../task.js";

/** @typedef {import("../task.js").Running} Running */

/** By draft, so that a second press keeps no second copy. @type {Map<string, Promise<Take>>} */
const keeping = new Map();

/** @param {AnyTake} take @returns {take is Take} */
export const isKept = (take) => "take_id" in take;

/** @param {AnyTake} take */
export const idOf = (take) => (isKept(take) ? take.take_id : take.id);

/**
 * A song's takes in one role, kept in the library or not yet, and the one that is chosen.
 * Sends "choice" when another is chosen or that one is corrected, and "change" when anything has changed.
 */
export class Takes extends EventTarget {
  /** @type {{take: AnyTake, sound: AudioBuffer} | null} */
  chosen = null;
  /** @type {Take[]} */
  #kept = [];
  #song;
  #role;
  #listing;

  /** @param {Song} song @param {string} role @param {AbortSignal} signal */
  constructor(song, role, signal) {
    super();
    this.#song = song;
    this.#role = role;
    this.task = new Task(signal);
    this.#listing = new Task(signal);
    let count = Infinity;
    onDrafts(() => {
      // A draft that has gone may have been kept, by another tab too.
      if (this.unkept.length < count) void this.#list();
      count = this.unkept.length;
      this.dispatchEvent(new Event("change"));
    }, signal);
  }

  /** Newest first. */
  get unkept() {
    return draftsOf("take", this.#song).filter(({ role }) => role === this.#role);
  }

  /** @returns {AnyTake[]} */
  get all() {
    return [...this.unkept, ...this.#kept];
  }

  /** @param {AnyTake | null} take */
  choose(take) {
    if (!take) return this.#set(null);
    return this.use("Loading the take…", async () => (isKept(take) ? call("GET", `/takes/${take.take_id}`) : take));
  }

  /** Puts it in the library, and chooses it. @param {TakeDraft} draft */
  keep(draft) {
    return this.use("Keeping the take…", () => this.send(draft));
  }

  /** Puts it in the library. If that fails, the draft stays. @param {TakeDraft} draft */
  send(draft) {
    const { id, start, key, tempo, title = null, hints } = draft;
    const sending = async () => {
      const take = await this.upload(await soundOf(draft), { start, key, tempo, name: title });
      release(id);
      return hints?.length ? call("PATCH", `/takes/${take.take_id}`, { json: { hints } }) : take;
    };
    const sent = keeping.get(id) ?? sending().finally(() => keeping.delete(id));
    keeping.set(id, sent);
    return sent;
  }

  /** @param {File} file @param {Record<string, string | number | null>} fields @returns {Promise<Take>} */
  async upload(file, fields) {
    checkSize([file], status.limits.recording_bytes);
    const form = formOf({ ...fields, audio: file, role: this.#role });
    return call("POST", `/songs/${this.#song.song_id}/takes`, { form });
  }

  /** A kept take becomes a discarded draft, so that this too can be undone. @param {AnyTake} take */
  async discard(take) {
    if (this.chosen && idOf(this.chosen.take) === idOf(take)) this.#set(null);
    if (!isKept(take)) return discard([take], "The take was discarded.");
    await this.task.run("Discarding…", async () => {
      const path = `/takes/${take.take_id}`;
      const { name, role, start, end, key, tempo, hints, line } = await call("GET", path);
      const facts = { role, start, end, key, tempo, hints, line, title: name, song: this.#song };
      /** @type {TakeDraft} */
      const draft = { ...newDraft(), ...facts, kind: "take", name: `${name}.flac` };
      const sound = await (await request("GET", `${path}/audio`)).arrayBuffer();
      hold({ ...draft, discardedMs: Date.now() }, [sound]);
      await call("DELETE", path);
      discard([draft], `${name} was discarded.`, () => this.task.run("Keeping the take…", () => this.send(draft)));
      await this.#list();
    });
  }

  /** Chooses the take that `get` gives. @param {string} label @param {(running: Running) => Promise<AnyTake>} get */
  async use(label, get, { retry = /** @type {(() => unknown) | undefined} */ (undefined) } = {}) {
    /** @param {Running} running */
    const work = async (running) => {
      const take = await get(running);
      const file = await (isKept(take) ? request("GET", `/takes/${take.take_id}/audio`, running) : soundOf(take));
      const sound = await audio().decodeAudioData(await file.arrayBuffer());
      running.signal.throwIfAborted();
      this.#set({ take, sound });
      if (isKept(take)) await this.#list();
    };
    await this.task.run(label, work, { cancellable: true, retry });
  }

  /** @param {Takes["chosen"]} chosen */
  #set(chosen) {
    this.chosen = chosen;
    for (const type of ["choice", "change"]) this.dispatchEvent(new Event(type));
  }

  async #list() {
    /** @param {Running} running @returns {Promise<{takes: Take[]}>} */
    const ask = ({ signal }) => call("GET", `/songs/${this.#song.song_id}/takes`, { signal });
    const found = await this.#listing.run("Loading your takes…", ask, { retry: () => this.#list() });
    if (found) this.#kept = found.takes.filter(({ role }) => role === this.#role).reverse();
    this.dispatchEvent(new Event("change"));
  }
}
