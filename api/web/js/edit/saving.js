import { call, request } from "../api.js";
import { draftsOf, hold, newDraft, release } from "../drafts.js";
import { tell } from "../messages.js";
import { isReachable, onStatus } from "../status.js";
import { Task } from "../task.js";
import { History } from "./history.js";
import { areEqual, asWrittenHere, isForNote, merged, without } from "./merging.js";

const [CHANGED_ELSEWHERE, REFUSED] = [412, 422];
const NEWS = {
  theirs: "This song’s edits were changed somewhere else, and are now up to date.",
  both: "This song was also edited somewhere else. Both sets of edits are kept.",
  clash: "The same note was edited somewhere else. Your version is kept; Undo brings back the other.",
};

/** By song, so that Undo and saving go on during a visit to another. @type {Map<number, Saving>} */
const opened = new Map();

/**
 * Keeps the library in step with a song's history. Until the library has an edit, a draft holds it.
 * Sends "change" when `state` does.
 */
export class Saving extends EventTarget {
  /** @type {"saved" | "saving" | "failed"} */
  state = "saved";
  #song;
  #saved;
  #draft = newDraft();
  #task = new Task();
  /** @type {Promise<unknown>} */
  #queue = Promise.resolve();

  /** @param {Song} song @param {SavedEdits} saved @param {{edits: Edit[]}[]} earlier */
  constructor(song, saved, earlier) {
    super();
    this.#song = song;
    this.#saved = saved;
    const steps = [...earlier, saved].map(({ edits }) => edits);
    this.history = new History(steps[0].length ? [[], ...steps] : steps);
    this.history.addEventListener("change", () => this.#save());
    onStatus(() => this.state === "failed" && isReachable && this.#save());
  }

  /** @param {Song} song */
  static async open(song) {
    const known = opened.get(song.song_id);
    if (known) {
      known.catchUp();
      return known;
    }
    const path = `/songs/${song.song_id}/edits`;
    const [saved, { versions }] = await Promise.all([
      request("GET", path).then(documentIn),
      call("GET", `${path}/earlier`),
    ]);
    const saving = opened.get(song.song_id) ?? new Saving(song, saved, versions);
    opened.set(song.song_id, saving);
    saving.#takeUpDrafts();
    return saving;
  }

  /** The same for the same edits, in any tab and after a reload, once they are saved. */
  get version() {
    return this.state === "saved" ? this.#saved.etag : JSON.stringify(this.history.edits);
  }

  /** Takes in whatever has been saved or left unsaved somewhere else, if the server can be reached. */
  catchUp() {
    this.inStep().catch(() => {});
  }

  /** Resolves when the library has the edits that the page shows. */
  inStep() {
    return this.#inTurn(async () => {
      await this.#fetch();
      this.#takeUpDrafts();
      await this.#send();
    });
  }

  /** Those of a tab that was closed or reloaded before it could save. */
  #takeUpDrafts() {
    for (const { id, base, edits } of draftsOf("edits", this.#song).reverse()) {
      if (id === this.#draft.id) continue;
      const { history } = this;
      history.push(merged(base.edits, edits, asWrittenHere(history.edits, base, edits)).edits);
      release(id);
    }
  }

  #save() {
    this.#setState("saving");
    void this.#task.run("Saving…", () => this.#inTurn(() => this.#send()), { retry: () => this.#save() });
  }

  /** @param {Saving["state"]} state */
  #setState(state) {
    if (state === "saved") release(this.#draft.id);
    else hold({ ...this.#draft, kind: "edits", song: this.#song, base: this.#saved, edits: this.history.edits });
    this.state = state;
    this.dispatchEvent(new Event("change"));
  }

  /** @param {() => Promise<void>} work */
  #inTurn(work) {
    const done = this.#queue.then(work);
    this.#queue = done.catch(() => {});
    return done;
  }

  async #send() {
    try {
      while (!areEqual(this.#saved.edits, this.history.edits)) await this.#put(this.history.edits);
    } catch (error) {
      this.#setState("failed");
      throw new Error(`Your edits are held in this browser, but not saved yet. ${Object(error).message}`, {
        cause: error,
      });
    }
    this.#setState("saved");
  }

  /** @param {Edit[]} edits */
  async #put(edits) {
    const { etag } = this.#saved;
    try {
      const options = { json: { edits }, headers: { "If-Match": etag } };
      this.#saved = { ...(await documentIn(await request("PUT", this.#path, options))), edits };
      this.#setState("saving");
    } catch (error) {
      const { status, message } = Object(error);
      if (status === REFUSED && this.#takeBack(edits, message)) return;
      if (status === CHANGED_ELSEWHERE) await this.#fetch();
      if (etag === this.#saved.etag) throw error;
    }
  }

  /** Undoes the new edit that the server refuses. False if none is new. @param {Edit[]} edits @param {string} refusal */
  #takeBack(edits, refusal) {
    const saved = this.#saved.edits;
    const added = without(edits, saved);
    if (!added.length) return false;
    const [prefix = "", number = NaN] = refusal.match(/^Edit (\d+)(?: \(.*?\))?: /) ?? [];
    const blamed = edits[Number(number) - 1];
    const before = () => (blamed.type === "note" ? saved.filter((edit) => isForNote(edit, blamed)) : []);
    const fitting = added.includes(blamed) ? edits.flatMap((edit) => (edit === blamed ? before() : edit)) : saved;
    this.history.rebase(edits, fitting);
    this.#task.fail(`That does not fit here: ${refusal.slice(prefix.length)}`);
    return true;
  }

  async #fetch() {
    const [base, theirs] = [this.#saved, await documentIn(await request("GET", this.#path))];
    if (theirs.etag === base.etag) return;
    const mine = this.history.edits;
    const edits = asWrittenHere(theirs.edits, base, mine);
    const { hasClash } = merged(base.edits, mine, edits);
    this.#saved = { ...theirs, edits };
    this.history.rebase(base.edits, edits);
    if (!areEqual(mine, edits)) tell(areEqual(mine, base.edits) ? NEWS.theirs : hasClash ? NEWS.clash : NEWS.both);
  }

  get #path() {
    return `/songs/${this.#song.song_id}/edits`;
  }
}

/** @param {Response} response @returns {Promise<SavedEdits>} */
async function documentIn(response) {
  const { edits } = await response.json();
  return { edits, written: edits, etag: response.headers.get("ETag") ?? "" };
}
