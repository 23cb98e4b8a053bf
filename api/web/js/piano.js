import { h } from "./dom.js";
import { isBlackKey, noteName } from "./units.js";

/** A piano's keys. A phone shows an octave or so, and scrolls to the rest. @param {(midi: number) => unknown} press */
export function piano(press) {
  const element = h("div", { class: "keyboard", role: "group", "aria-label": "Keyboard" });
  const centre = () => (element.scrollLeft = (element.scrollWidth - element.clientWidth) / 2);
  new ResizeObserver(centre).observe(element);

  element.onkeydown = (event) => {
    const key = /** @type {Element} */ (event.target);
    const neighbour = { ArrowLeft: key.previousElementSibling, ArrowRight: key.nextElementSibling }[event.key];
    if (!(neighbour instanceof HTMLElement)) return;
    neighbour.focus();
    event.preventDefault();
    event.stopPropagation();
  };

  /** @param {number} lowest @param {number} octaves */
  function lay(lowest, octaves) {
    const keys = Array.from({ length: 12 * octaves + 1 }, (_, step) => {
      const midi = lowest + step;
      const look = { class: isBlackKey(midi) ? "black" : "white", tabIndex: step === 12 ? 0 : -1 };
      const key = h(
        "button",
        { type: "button", ...look, "aria-label": noteName(midi) },
        midi % 12 === 0 && noteName(midi),
      );
      // A finger may only be scrolling, so it presses a key when it lifts.
      let hasSounded = false;
      key.onpointerdown = ({ pointerType }) => (hasSounded = pointerType !== "touch") && void press(midi);
      key.onclick = ({ detail }) => void ((detail && hasSounded) || press(midi));
      return key;
    });
    element.replaceChildren(...keys);
    centre();
  }

  return { element, lay };
}
