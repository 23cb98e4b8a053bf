import { piano } from "../piano.js";
import { decoded, wakeAudio } from "../sound/context.js";
import { request } from "../api.js";

// By position, so that the two rows are a piano's whatever the keyboard's language.
const TYPED = [..."AWSEDFTGYHUJKOLP"].map((letter) => `Key${letter}`);
const OCTAVES = 3;
const NOTE_SECONDS = 1.2;

/** Three octaves to try an instrument on. @param {import("../task.js").Task} task @param {(midi: number) => void} onPlayed */
export function keyboard(task, onPlayed) {
  const { element, lay } = piano(play);
  /** @type {Map<number, Promise<AudioBuffer>>} */
  let notes = new Map();
  let [path, lowest] = ["", 48];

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
    lay(lowest, OCTAVES);
  }

  /** True if the key was used. @param {KeyboardEvent} event */
  function onKey({ code, repeat, ctrlKey, metaKey, altKey }) {
    if (ctrlKey || metaKey || altKey || !path || !TYPED.includes(code)) return false;
    if (!repeat) void play(lowest + 12 + TYPED.indexOf(code));
    return true;
  }

  return { element, set, onKey };
}
