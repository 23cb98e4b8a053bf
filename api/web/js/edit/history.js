import { request } from "../api.js";

const CHANGED_ELSEWHERE = 412;

/** By song, so that undo and unsaved edits outlast a visit to another. @type {Map<string, History>} */
const opened = new Map();

addEventListener(
  "beforeunload",
  (event) => [...opened.values()].some(({ isSaved }) => !isSaved) && event.preventDefault(),
);

// An edit outlives the notes that it was made on, whose borders a later release may hear a little differently.
const SAME_BORDER_SECONDS = 0.12;

/** @param {Edit} edit @param {Span} note */
export function isForNote(edit, note) {
  const slack = Math.min(SAME_BORDER_SECONDS, 0.45 * (note.end - note.start));
  return edit.type === "note" && Math.abs(edit.start - note.start) < slack && Math.abs(edit.end - note.end) < slack;
}

/** A song's edits: the steps that led to them, and their saving. Sends "merge" when it takes in someone else's. */
export class History extends EventTarget {
  /** What the last merge did, for the user. */
  news = "";
  /** @type {Edit[][]} */
  #steps = [[]];
  #at = 0;
  /** What the server last held, and each of those edits as the server writes it. */
  #saved = { edits: this.#steps[0], texts: /** @type {string[]} */ ([]), etag: "" };
  #path;
  /** @type {Promise<unknown>} */
  #queue = Promise.resolve();

  /** @param {string} path */
  constructor(path) {
    super();
    this.#path = path;
  }

  /** @param {string} songPath */
  static async open(songPath) {
    const history = opened.get(songPath) ?? new History(`${songPath}/edits`);
    opened.set(songPath, history);
    await history.catchUp();
    return history;
  }

  get edits() {
    return this.#steps[this.#at];
  }

  get isSaved() {
    return this.#saved.edits === this.edits;
  }

  /** @param {number} steps Negative is back. */
  canMove(steps) {
    return this.#at + steps in this.#steps;
  }

  /** @param {number} steps */
  move(steps) {
    if (this.canMove(steps)) this.#at += steps;
  }

  /** @param {Edit[]} edits */
  push(edits) {
    this.#steps = [...this.#steps.slice(0, ++this.#at), edits];
  }

  /** Takes in whatever has been saved from somewhere else. */
  catchUp() {
    return this.#inTurn(() => this.#fetch());
  }

  /** Saves the edits as they are when its turn comes. If someone else has saved meanwhile, both sets are kept. */
  save() {
    return this.#inTurn(async () => {
      while (!this.isSaved) {
        const { edits } = this;
        try {
          const headers = { "If-Match": this.#saved.etag };
          const { texts, etag } = await documentIn(await request("PUT", this.#path, { json: { edits }, headers }));
          this.#saved = { edits, texts, etag };
        } catch (error) {
          const { etag } = this.#saved;
          if (Reflect.get(Object(error), "status") === CHANGED_ELSEWHERE) await this.#fetch();
          if (etag === this.#saved.etag) throw error;
        }
      }
    });
  }

  /** @param {() => Promise<void>} work */
  #inTurn(work) {
    const done = this.#queue.then(work);
    this.#queue = done.catch(() => {});
    return done;
  }

  async #fetch() {
    const theirs = await documentIn(await request("GET", this.#path));
    if (theirs.etag === this.#saved.etag) return;
    const [base, mine] = [this.#saved, this.edits];
    const hadUnsaved = !this.isSaved;
    const removed = base.texts.filter((_, i) => !mine.includes(base.edits[i]));
    const added = mine.filter((edit) => !base.edits.includes(edit));
    const kept = theirs.edits.filter((_, i) => !removed.includes(theirs.texts[i]));
    // Two edits of one note would add up to what neither side meant.
    const rivals = kept.filter((edit) => edit.type === "note" && added.some((own) => isForNote(own, edit)));
    const merged = [...kept.filter((edit) => !rivals.includes(edit)), ...added];

    // Older steps lack their edits, so undoing to one would drop those.
    this.#steps = hadUnsaved ? [theirs.edits, merged] : [theirs.edits];
    this.#at = this.#steps.length - 1;
    this.#saved = theirs;
    if (!base.etag) return;
    this.news = !hadUnsaved
      ? "This song’s edits were changed somewhere else, and are now up to date."
      : rivals.length
        ? "The same note was edited somewhere else. Your version is kept; Undo brings back the other."
        : "This song was also edited somewhere else. Both sets of edits are kept.";
    this.dispatchEvent(new Event("merge"));
  }
}

/** @param {Response} response */
async function documentIn(response) {
  /** @type {{edits: Edit[]}} */
  const { edits } = await response.json();
  return { edits, texts: edits.map((edit) => JSON.stringify(edit)), etag: response.headers.get("ETag") ?? "" };
}
