/** Settings that the browser keeps between visits. If it refuses, the page only forgets them. Work is in `drafts.js`. */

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
