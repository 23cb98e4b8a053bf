import { button, folded, iconButton } from "../controls.js";
import { fill, h } from "../dom.js";
import { discard, draftsOf, onDrafts } from "../drafts.js";
import { moment } from "../units.js";

/** @param {SearchDraft} draft */
export const queryOf = ({ name, text }) => [name, text && `“${text}”`].filter(Boolean).join(" + ");

/** Every search that has not been discarded, to make again. @param {import("./search.js").Search} search @param {AbortSignal} signal */
export function recentSearches(search, signal) {
  const list = h("ul", { class: "entries", "aria-label": "Recent searches" });
  const clear = button("Discard all", () => discard(draftsOf("search"), "The searches were discarded."), {
    look: "quiet small",
  });
  const element = folded("Recent searches", list, clear);
  element.classList.add("recent");

  /** @param {SearchDraft} draft */
  function item(draft) {
    const onclick = () => {
      scrollTo(0, 0);
      void search.runAgain(draft);
    };
    const facts = [moment(draft.madeMs), draft.best].filter(Boolean).join(" · ");
    return h(
      "li",
      {},
      h(
        "button",
        { type: "button", class: "names", title: "Search again", onclick },
        h("b", { dir: "auto" }, queryOf(draft)),
        h("p", { dir: "auto" }, facts),
      ),
      iconButton(`Discard ${queryOf(draft)}`, "trash", () => discard([draft], "The search was discarded.")),
    );
  }

  onDrafts(() => {
    const drafts = draftsOf("search");
    element.hidden = !drafts.length;
    fill(list, ...drafts.map(item));
  }, signal);
  return element;
}
