import { button } from "../controls.js";
import { fill, h } from "../dom.js";

/** What is being searched for, each part removable. @param {import("./search.js").Search} search */
export function searchParts(search) {
  const element = h("div", { class: "row centred parts", role: "group", "aria-label": "Searching for" });

  /** @param {string} caption @param {string} label @param {"close" | "plus"} symbol @param {Parameters<typeof search.run>[0]} changes */
  function chip(caption, label, symbol, changes) {
    const own = button(caption, () => search.run(changes), { symbol, look: `chip ${symbol}`, title: label });
    return Object.assign(own, { ariaLabel: label });
  }

  search.addEventListener("change", () => {
    const { recording, usesRecording, text } = search;
    const name = recording?.name;
    element.hidden = !name && !text;
    fill(
      element,
      h("span", { class: "hint" }, "Searching for"),
      name && usesRecording && chip(name, `Search without ${name}`, "close", { recordingId: null }),
      text && chip(`“${text}”`, `Search without the words “${text}”`, "close", { text: "", usesRecording: true }),
      name && !usesRecording && chip(name, `Search with ${name} too`, "plus", { usesRecording: true }),
    );
  });
  return element;
}
