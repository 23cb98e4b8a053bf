import { button } from "../controls.js";
import { fill, h } from "../dom.js";
import { clock } from "../units.js";

/** What is being searched for, each part removable. @param {import("./search.js").Search} search */
export function searchParts(search) {
  const element = h("div", { class: "row centred parts", role: "group", "aria-label": "Searching for" });

  /** @param {string} caption @param {string} label @param {"close" | "plus"} symbol @param {() => unknown} act */
  function chip(caption, label, symbol, act) {
    const own = button(caption, act, { symbol, look: `chip ${symbol}`, title: label });
    return Object.assign(own, { ariaLabel: label });
  }

  search.addEventListener("change", () => {
    const { tries, text, without, like } = search.query;
    const aside = !search.usesRecording && search.recording?.name;
    const run = (/** @type {Parameters<typeof search.run>[0]} */ changes) => () => search.run(changes);
    const passage = like && `${like.title}, ${clock(like.start)}–${clock(like.end)}`;
    element.hidden = search.isEmpty && !aside;
    fill(
      element,
      h("span", { class: "hint" }, "Searching for"),
      ...tries.map(({ id, name }, i) => {
        const caption = tries.length > 1 ? `${name} ${i + 1}` : name;
        return chip(caption, `Search without ${caption}`, "close", () => search.dropTry(id));
      }),
      passage && chip(`The tune of ${passage}`, `Search without ${passage}`, "close", run({ like: null })),
      text && chip(`“${text}”`, `Search without the words “${text}”`, "close", run({ text: "", usesRecording: true })),
      aside && chip(aside, `Search with ${aside} too`, "plus", run({ usesRecording: true })),
      ...without.map((song) =>
        chip(
          `Not ${song.title}`,
          `Bring back ${song.title}`,
          "close",
          run({ without: without.filter((one) => one !== song) }),
        ),
      ),
    );
  });
  return element;
}
