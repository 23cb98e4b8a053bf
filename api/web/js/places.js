/** The page's addresses. They have no leading slash, so that they follow the server's base path. */

import { rounded } from "./units.js";

/** @param {number} songId @param {{tab?: string, span?: Span | null, key?: number}} [place] */
export function songUrl(songId, { tab = "sing", span, key } = {}) {
  const query = new URLSearchParams({
    ...(span && { start: String(rounded(span.start, 2)), end: String(rounded(span.end, 2)) }),
    ...(key !== undefined && { key: String(key) }),
  });
  return `songs/${songId}/${tab}${query.size ? `?${query}` : ""}`;
}

/** @param {string} url */
export function go(url) {
  history.pushState(null, "", url);
  dispatchEvent(new PopStateEvent("popstate"));
}
