import { h } from "../dom.js";
import { counted } from "../units.js";
import { foldedList } from "./folded-list.js";

/** @param {Failure} failure */
export const failureItem = ({ path, reason }) => h("li", {}, h("code", {}, path), h("span", {}, reason));

/** The files that could not be indexed, and why. @param {AbortSignal} signal */
export function failureList(signal) {
  const title = (/** @type {number} */ total) => `${counted(total, "file")} could not be indexed`;
  const advice = "Mend or replace a file, and it is tried again the next time humseek looks for changes.";
  return foldedList(
    { name: "failures", what: "failed files", field: "failures", title, advice, item: failureItem },
    signal,
  );
}
