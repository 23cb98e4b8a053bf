import { button, iconButton } from "../controls.js";
import { fill, h } from "../dom.js";
import { clock, moment, percent, signed } from "../units.js";
import { idOf, isKept } from "./takes.js";

/** Where it lies in the song, and how the song was played. @param {AnyTake} take */
export function factsOf({ start, end, key, tempo }) {
  const facts = [
    `${clock(start)}–${clock(end)}`,
    key && `key ${signed(key)}`,
    tempo !== 1 && `tempo ${percent(tempo)}`,
  ];
  return facts.filter(Boolean).join(" · ");
}

/**
 * The takes, to choose, keep or discard. A press on the chosen one sets it down.
 *
 * @param {import("./takes.js").Takes} takes @param {string} label
 * @param {{pick: (take: AnyTake) => unknown, keep: (draft: TakeDraft) => unknown, discard: (take: AnyTake) => unknown,
 *   scoreOf?: (take: AnyTake) => number}} actions
 */
export function takeList(takes, label, { pick, keep, discard, scoreOf }) {
  const element = h("ul", { class: "entries takes", "aria-label": label });
  /** Rows stay while their takes do, so that none is replaced under a finger. @type {Map<unknown, ReturnType<typeof row>>} */
  let rows = new Map();

  /** @param {AnyTake} first */
  function row(first) {
    let take = first;
    const isChosen = () => Boolean(takes.chosen && idOf(takes.chosen.take) === idOf(take));
    const [name, facts, score] = [h("b", { dir: "auto" }), h("p"), h("strong")];
    const onclick = () => (isChosen() ? takes.choose(null) : pick(take));
    const own = h("button", { type: "button", class: "names", onclick }, name, facts);
    const keeping = button("Keep", () => isKept(take) || keep(take), { look: "tinted small" });
    const bin = iconButton("Discard this take", "trash", () => discard(take));
    keeping.ariaLabel = "Keep this take";
    const item = h("li", {}, own, score, !isKept(take) && keeping, bin);

    /** @param {AnyTake} latest */
    function show(latest) {
      take = latest;
      const scored = scoreOf?.(take) ?? NaN;
      name.textContent = isKept(take) ? take.name : "Not yet kept";
      facts.textContent = factsOf(take);
      score.textContent = Number.isNaN(scored) ? "" : percent(scored);
      own.ariaPressed = String(isChosen());
      own.title = isKept(take) ? "" : moment(take.madeMs);
    }
    return { item, show };
  }

  function show() {
    const { all } = takes;
    rows = new Map(all.map((take) => [idOf(take), rows.get(idOf(take)) ?? row(take)]));
    for (const take of all) rows.get(idOf(take))?.show(take);
    const items = [...rows.values()].map(({ item }) => item);
    if (items.length !== element.children.length || items.some((item, i) => item !== element.children[i]))
      fill(element, ...items);
    element.hidden = !all.length;
  }
  takes.addEventListener("change", show);
  show();
  return { element, show };
}
