/** The page's addresses. */

import { rounded } from "./units.js";

/** @param {number} songId @param {Span | null} [span] */
export function passageUrl(songId, span = null, tab = "edit") {
  return `/songs/${songId}/${tab}${span ? `?start=${rounded(span.start, 2)}&end=${rounded(span.end, 2)}` : ""}`;
}

/** @param {string} url */
export function go(url) {
  history.pushState(null, "", url);
  dispatchEvent(new PopStateEvent("popstate"));
}
