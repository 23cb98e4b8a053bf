import { fill, h } from "../dom.js";
import { clock } from "../units.js";

/** @param {Section} section */
export const sectionName = ({ label, is_chorus }) => (is_chorus ? "Chorus" : `Section ${label}`);

/** The song's sections, over its strip. @param {import("./deck.js").Deck} deck @param {AbortSignal} signal */
export function sectionBar(deck, signal) {
  const element = h("div", { class: "sections", role: "group", "aria-label": "Sections" });

  /** @param {Section} section */
  function mark(section) {
    const title = `${sectionName(section)}, ${clock(section.start)}–${clock(section.end)}`;
    const onclick = () => deck.choose(section);
    const look = section.is_chorus ? "chorus" : "";
    const own = h(
      "button",
      { type: "button", class: look, title, "aria-label": title, onclick },
      section.is_chorus ? `★${section.label}` : section.label,
    );
    own.style.width = `${(100 * (section.end - section.start)) / deck.song.seconds}%`;
    return own;
  }

  /** @type {Section[] | undefined} */
  let shown;
  function show() {
    if (shown !== deck.sections) fill(element, ...(deck.sections.length > 1 ? deck.sections.map(mark) : []));
    shown = deck.sections;
    [...element.children].forEach((own, i) => (own.ariaPressed = String(deck.isChosen(deck.sections[i]))));
  }
  deck.addEventListener("change", show, { signal });
  show();
  return element;
}
