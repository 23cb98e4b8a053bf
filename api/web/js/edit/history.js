import { request } from "../api.js";

/** By song, so that undo still works after moving to another passage. @type {Map<string, History>} */
const opened = new Map();

addEventListener(
  "beforeunload",
  (event) => [...opened.values()].some(({ isSaved }) => !isSaved) && event.preventDefault(),
);

/** A song's edits: the steps that led to them, and their saving. */
export class History {
  /** @type {Edit[][]} */
  #steps;
  #at = 0;
  #saved;
  #etag;
  #path;
  /** @type {Promise<unknown>} */
  #saving = Promise.resolve();

  /** @param {string} path @param {Edit[]} edits @param {string} etag */
  constructor(path, edits, etag) {
    this.#path = path;
    this.#steps = [edits];
    this.#saved = edits;
    this.#etag = etag;
  }

  /** @param {string} songPath */
  static async open(songPath) {
    const path = `${songPath}/edits`;
    const known = opened.get(path);
    if (known) await known.#saving;
    const response = await request("GET", path);
    const etag = response.headers.get("ETag") ?? "";
    const history = known && known.#etag === etag ? known : new History(path, (await response.json()).edits, etag);
    opened.set(path, history);
    return history;
  }

  get edits() {
    return this.#steps[this.#at];
  }

  get isSaved() {
    return this.#saved === this.edits;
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

  /** One save at a time, each of the edits as they then are. */
  save() {
    const done = this.#saving.then(async () => {
      const { edits } = this;
      if (this.isSaved) return;
      const response = await request("PUT", this.#path, { json: { edits }, headers: { "If-Match": this.#etag } });
      [this.#saved, this.#etag] = [edits, response.headers.get("ETag") ?? ""];
    });
    this.#saving = done.catch(() => {});
    return done;
  }
}
