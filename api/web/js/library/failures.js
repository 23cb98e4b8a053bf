import { call } from "../api.js";
import { hint } from "../controls.js";
import { fill, h } from "../dom.js";
import { Task } from "../task.js";
import { counted } from "../units.js";
import { pager } from "./pager.js";

/** @param {Failure} failure */
export const failureItem = ({ path, reason }) => h("li", {}, h("code", {}, path), h("span", {}, reason));

/** The files that could not be indexed, and why. @param {AbortSignal} signal */
export function failureList(signal) {
  const [task, summary, list] = [new Task(signal), h("summary"), h("ul", { class: "reasons" })];
  const pages = pager("failed files", load);
  const advice = hint("Mend or replace a file, and it is tried again the next time humseek looks for changes.");
  const element = h(
    "details",
    { class: "failures card", hidden: true },
    summary,
    advice,
    list,
    pages.element,
    task.element,
  );
  let page = 1;

  /** @param {number} wanted @returns {Promise<void>} */
  async function load(wanted) {
    /** @type {(Paged & {failures: Failure[]}) | undefined} */
    const found = await task.run("Loading…", ({ signal }) =>
      call("GET", "/failures", { query: { page: wanted, per_page: 20 }, signal }),
    );
    if (!found) return;
    if (wanted > 1 && !found.failures.length) return load(1);
    page = wanted;
    element.hidden = !found.total;
    summary.textContent = `${counted(found.total, "file")} could not be indexed`;
    fill(list, ...found.failures.map(failureItem));
    pages.set(found);
  }

  return { element, refresh: () => load(page) };
}
