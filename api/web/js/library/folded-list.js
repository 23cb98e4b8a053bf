import { call } from "../api.js";
import { hint } from "../controls.js";
import { fill, h } from "../dom.js";
import { Task } from "../task.js";
import { pager } from "./pager.js";

const PER_PAGE = 20;

/**
 * A paged list that opens when it is wanted, and is not there at all while it is empty.
 *
 * @param {{name: string, what: string, field: string, title: (total: number) => string, advice: string,
 *   item: (entry: any) => HTMLElement}} kind `name` is its route, and `field` holds the entries in the answer.
 * @param {AbortSignal} signal
 */
export function foldedList({ name, what, field, title, advice, item }, signal) {
  const [task, summary, list] = [new Task(signal), h("summary"), h("ul", { class: "reasons" })];
  const pages = pager(what, load);
  const element = h(
    "details",
    { class: `${name} card`, hidden: true },
    summary,
    hint(advice),
    list,
    pages.element,
    task.element,
  );
  let page = 1;

  /** @param {number} wanted @returns {Promise<void>} */
  async function load(wanted) {
    const query = { page: wanted, per_page: PER_PAGE };
    const found = await task.run("Loading…", ({ signal }) => call("GET", `/${name}`, { query, signal }));
    if (!found) return;
    if (wanted > 1 && !found[field].length) return load(1);
    page = wanted;
    element.hidden = !found.total;
    summary.textContent = title(found.total);
    fill(list, ...found[field].map(item));
    pages.set(found);
  }

  return { element, refresh: () => load(page) };
}
