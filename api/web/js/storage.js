/** What the browser keeps between visits. It may refuse or run out of room, and then the page only forgets. */

const FILES = "files";

/** @template Value @param {string} name @param {Value} otherwise @returns {Value} */
export function recall(name, otherwise, { inThisTab = false } = {}) {
  try {
    return JSON.parse((inThisTab ? sessionStorage : localStorage).getItem(name) ?? "null") ?? otherwise;
  } catch {
    return otherwise;
  }
}

/** @param {string} name @param {unknown} value */
export function remember(name, value, { inThisTab = false } = {}) {
  try {
    (inThisTab ? sessionStorage : localStorage).setItem(name, JSON.stringify(value));
  } catch {
    // Forgotten.
  }
}

/** For what is too large for `remember`. @param {string} name @param {unknown} value */
export async function rememberFile(name, value) {
  await inFiles("readwrite", (files) => files.put(value, name));
}

/** @param {string} name */
export const recallFile = (name) => inFiles("readonly", (files) => files.get(name));

/** @param {IDBTransactionMode} mode @param {(files: IDBObjectStore) => IDBRequest} act @returns {Promise<any>} */
async function inFiles(mode, act) {
  try {
    const opening = indexedDB.open("humseek");
    opening.onupgradeneeded = () => opening.result.createObjectStore(FILES);
    /** @type {IDBDatabase} */
    const database = await answerOf(opening);
    const acting = act(database.transaction(FILES, mode).objectStore(FILES));
    return await answerOf(acting).finally(() => database.close());
  } catch {
    return undefined;
  }
}

/** @param {IDBRequest} request @returns {Promise<any>} */
function answerOf(request) {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}
