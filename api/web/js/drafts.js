/**
 * Work that the library does not have: hums, takes that are not yet kept, and edits that are not yet saved.
 *
 * Whatever makes such work hands it to `hold` at once, and views only show what is held. A draft leaves by `release`
 * when the library has it, or some time after `discard`. Every tab sees the same drafts.
 */

import { tell } from "./messages.js";
import { wavFile } from "./sound/wav.js";

export const DISCARDED_DAYS = 7;
const DAY_MS = 24 * 3600 * 1000;
const NO_ROOM = "The browser will not store your work, so it lasts only while this page is open. Keep your takes now.";

/** @type {Map<string, Draft>} */
const held = new Map();
/** How many parts of each draft's sound this tab has stored. @type {Map<string, number>} */
const storedParts = new Map();
/** The sound of each draft that is not all stored yet. @type {Map<string, SoundPart[]>} */
const unstored = new Map();
const changes = new EventTarget();
const otherTabs = new BroadcastChannel("drafts");
/** It stays open, so that a write can begin while the page is closing. @type {IDBDatabase | undefined} */
let database;
/** The drafts whose last write failed. @type {Set<string>} */
const refused = new Set();

otherTabs.addEventListener("message", ({ data }) => note(data.id, data.draft));
addEventListener("beforeunload", (event) => refused.size && event.preventDefault());

/** Call it once, before anything else here. */
export async function loadDrafts() {
  try {
    const opening = indexedDB.open("drafts");
    opening.onupgradeneeded = () => {
      opening.result.createObjectStore("drafts", { keyPath: "id" });
      opening.result.createObjectStore("sounds");
    };
    database = await answerOf(opening);
    for (const draft of await read("drafts")) held.set(draft.id, draft);
  } catch {
    // The user is told when there is something to lose.
  }
  for (const draft of held.values()) {
    if (Date.now() - (draft.discardedMs ?? Infinity) > DISCARDED_DAYS * DAY_MS) release(draft.id);
  }
}

/** What every new draft begins with. */
export const newDraft = () => ({ id: crypto.getRandomValues(new Uint32Array(2)).join("-"), madeMs: Date.now() });

/** Newest first, the discarded ones included. */
export const allDrafts = () => [...held.values()].sort((a, b) => b.madeMs - a.madeMs);

/**
 * Those that are not discarded, newest first.
 *
 * @template {Draft["kind"]} Kind @param {Kind} kind @param {Song} [song]
 */
export function draftsOf(kind, song) {
  const isWanted = (/** @type {Draft} */ draft) => !song || ("song" in draft && isSameSong(draft.song, song));
  const found = allDrafts().filter((draft) => draft.kind === kind && !draft.discardedMs && isWanted(draft));
  return /** @type {Extract<Draft, {kind: Kind}>[]} */ (found);
}

/** Calls `follow` now, and whenever a draft changes in any tab. @param {() => void} follow @param {AbortSignal} signal */
export function onDrafts(follow, signal) {
  changes.addEventListener("change", follow, { signal });
  follow();
}

/** Stores a draft, or its newer state. Its sound may have gained parts at the end. @param {Draft} draft @param {SoundPart[]} [sound] */
export function hold(draft, sound = unstored.get(draft.id)) {
  const { id } = draft;
  const [first, parts] = [storedParts.get(id) ?? 0, [...(sound ?? [])]];
  if (sound) unstored.set(id, parts);
  const writing = write(id, draft, (drafts, sounds) => {
    drafts.put(draft);
    parts.slice(first).forEach((part, i) => sounds.put(part, [id, first + i]));
  });
  writing.then(
    () => {
      if (held.has(id) && parts.length > first) storedParts.set(id, parts.length);
      if (unstored.get(id) === parts) unstored.delete(id);
      refused.delete(id);
    },
    () => {
      if (!refused.size) tell(NO_ROOM, { isError: true });
      if (held.has(id)) refused.add(id);
    },
  );
}

/** Changes some of a draft's fields, if it is still held. @param {string} id @param {Partial<Draft>} fields */
export function amend(id, fields) {
  const draft = held.get(id);
  if (draft) hold(/** @type {Draft} */ ({ ...draft, ...fields }));
}

/** @param {string} id */
export function release(id) {
  if (!held.has(id)) return;
  write(id, undefined, (drafts, sounds) => {
    drafts.delete(id);
    sounds.delete(partsOf(id));
  }).catch(() => {});
}

/** Sets drafts aside, and offers to undo that. @param {Draft[]} drafts @param {string} message @param {() => unknown} [afterUndo] */
export function discard(drafts, message, afterUndo) {
  for (const { id } of drafts) amend(id, { discardedMs: Date.now() });
  const act = () => {
    drafts.forEach(restore);
    afterUndo?.();
  };
  tell(message, { action: { label: "Undo", act } });
}

/** @param {Draft} draft */
export const restore = ({ id }) => amend(id, { discardedMs: undefined });

/** @param {SearchDraft | TakeDraft} draft */
export async function soundOf({ id, name, rateHz }) {
  const parts = unstored.get(id) ?? (await read("sounds", partsOf(id)));
  return rateHz ? wavFile(parts, rateHz, name) : new File(parts, name);
}

/**
 * A song's file may move, a song that is restored may get a new id, and another library may be served at this
 * address. So any two of its id, place and length must agree.
 *
 * @param {Song} one @param {Song} other
 */
function isSameSong(one, other) {
  const isSamePlace = one.path === other.path && one.track === other.track;
  return [one.song_id === other.song_id, isSamePlace, one.seconds === other.seconds].filter(Boolean).length > 1;
}

/** @param {string} id @param {Draft | undefined} draft */
function note(id, draft) {
  if (draft) held.set(id, draft);
  else for (const map of [held, storedParts, unstored, refused]) map.delete(id);
  changes.dispatchEvent(new Event("change"));
}

/** @param {string} id @param {Draft | undefined} draft @param {(drafts: IDBObjectStore, sounds: IDBObjectStore) => void} act */
function write(id, draft, act) {
  const writing = new Promise((resolve, reject) => {
    const transaction = opened().transaction(["drafts", "sounds"], "readwrite");
    Object.assign(transaction, { oncomplete: resolve, onabort: reject });
    act(transaction.objectStore("drafts"), transaction.objectStore("sounds"));
    // Otherwise it commits only after a round trip through this page, which may be gone by then.
    transaction.commit();
  });
  note(id, draft);
  return writing.then(() => otherTabs.postMessage({ id, draft }));
}

/** @param {string} store @param {IDBKeyRange} [keys] @returns {Promise<any[]>} */
const read = (store, keys) => answerOf(opened().transaction(store).objectStore(store).getAll(keys));

function opened() {
  if (!database) throw new Error(NO_ROOM);
  return database;
}

/** @param {string} id */
const partsOf = (id) => IDBKeyRange.bound([id, 0], [id, Infinity]);

/** @param {IDBRequest} request @returns {Promise<any>} */
function answerOf(request) {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}
