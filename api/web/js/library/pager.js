import { iconButton } from "../controls.js";
import { h } from "../dom.js";
import { clamp } from "../units.js";

/** @param {string} what @param {(page: number) => unknown} turnTo */
export function pager(what, turnTo) {
  let shown = { page: 1, pages: 1 };
  /** @param {number} page */
  const turn = (page) => turnTo(clamp(Math.round(page) || 1, 1, shown.pages));
  const number = h("input", {
    type: "number",
    min: 1,
    "aria-label": `Page of ${what}`,
    onchange: () => turn(number.valueAsNumber),
  });
  const back = iconButton(`Previous ${what}`, "left", () => turn(shown.page - 1), "");
  const forward = iconButton(`Next ${what}`, "right", () => turn(shown.page + 1), "");
  const total = h("span");
  const element = h("div", { class: "pager", hidden: true }, back, "Page", number, total, forward);

  /** @param {Paged} paged */
  function set(paged) {
    shown = paged;
    element.hidden = paged.pages < 2;
    number.valueAsNumber = paged.page;
    total.textContent = `of ${paged.pages.toLocaleString("en")}`;
    [back.disabled, forward.disabled] = [paged.page === 1, paged.page >= paged.pages];
  }

  return { element, set };
}
