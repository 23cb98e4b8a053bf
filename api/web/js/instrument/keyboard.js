import { h } from "../dom.js";
import { decoded, wakeAudio } from "../sound/context.js";
import { request } from "../api.js";
import { isBlackKey, noteName } from "../units.js";

// By position, so that the two rows are a piano's whatever the keyboard's language.
const TYPED = [..."AWSEDFTGYHUJKOLP"].map((letter) => `Key${letter}`);
const OCTAVES = 3;
const NOTE_SECONDS = 1.2;

/** Three octaves to try an instrument on. @param {import("../task.js").Task} task @param {(midi: number) => void} onPlayed */
export function keyboard(task, onPlayed) {
  const element = h("div", { class: "keyboard", role: "group", "aria-label": "Keyboard" });
  /** @type {Map<number, Promise<AudioBuffer>>} */
  let notes = new Map();
  let [path, lowest] = ["", 48];

  /** A phone shows an octave or so, and scrolls to the rest. */
  const centre = () => (element.scrollLeft = (element.scrollWidth - element.clientWidth) / 2);
  new ResizeObserver(centre).observe(element);

  /** @param {number} midi */
  async function play(midi) {
    const [context, key] = [wakeAudio(), element.children[midi - lowest]];
    const note =
      notes.get(midi) ??
      request("GET", `${path}/note`, { query: { pitch: midi, seconds: NOTE_SECONDS } }).then(decoded);
    notes.set(midi, note);
    key.classList.add("down");
    onPlayed(midi);
    try {
      const source = new AudioBufferSourceNode(context, { buffer: await note });
      source.connect(context.destination);
      source.start();
    } catch (error) {
      notes.delete(midi);
      task.fail(error);
    }
    setTimeout(() => key.classList.remove("down"), 300);
  }

  /** @param {string} instrumentPath @param {number} middle The pitch to lay the keys around. */
  function set(instrumentPath, middle) {
    [path, lowest, notes] = [
      instrumentPath,
      Math.min(Math.max(12 * Math.round(middle / 12 - OCTAVES / 2), 12), 84),
      new Map(),
    ];
    const keys = Array.from({ length: 12 * OCTAVES + 1 }, (_, step) => {
      const midi = lowest + step;
      const key = h(
        "button",
        {
          type: "button",
          class: isBlackKey(midi) ? "black" : "white",
          tabIndex: step === 12 ? 0 : -1,
          "aria-label": noteName(midi),
        },
        midi % 12 === 0 && noteName(midi),
      );
      key.onpointerdown = () => play(midi);
      key.onclick = (event) => event.detail || play(midi);
      return key;
    });
    element.replaceChildren(...keys);
    centre();
  }

  /** True if the key was used. @param {KeyboardEvent} event */
  function onKey({ code, target, repeat, ctrlKey, metaKey, altKey }) {
    if (ctrlKey || metaKey || altKey || !path) return false;
    const isOnKeys = target instanceof Element && target.parentElement === element;
    const neighbour =
      isOnKeys &&
      (code === "ArrowLeft" ? target.previousElementSibling : code === "ArrowRight" && target.nextElementSibling);
    if (neighbour instanceof HTMLElement) neighbour.focus();
    else if (TYPED.includes(code) && !repeat) void play(lowest + 12 + TYPED.indexOf(code));
    return Boolean(neighbour) || TYPED.includes(code);
  }

  return { element, set, onKey };
}
