import { button, dialog, hint, row, segmented } from "../controls.js";
import { h } from "../dom.js";
import { piano } from "../piano.js";
import { wakeAudio } from "../sound/context.js";
import { openMicrophone } from "../sound/microphone.js";
import { recall, remember } from "../storage.js";
import { Task } from "../task.js";
import { midiToHz, noteName, quantile, rangeName } from "../units.js";

const KEYS = { lowest: 36, octaves: 4 };
// A note counts once it has stayed this long, and this near to one pitch, so that a slide on the way does not.
const HELD = { seconds: 0.8, semitones: 0.8, share: 0.8 };
const TONE_SECONDS = 0.6;

/** Asks for the lowest and highest comfortable notes, sung or picked. @param {(range: string) => unknown} use */
export function askVoiceRange(use) {
  const ends = recall("voice range", { low: 48, high: 67 });
  let end = /** @type {keyof typeof ends} */ ("low");
  const task = new Task();
  const shown = h("strong", { class: "voice-range", role: "status" });
  const keys = piano((midi) => {
    sound(midi);
    set(midi);
  });
  const choice = segmented("Note to set", { low: "Lowest note", high: "Highest note" }, end, (chosen) => {
    task.clear();
    end = chosen === "low" ? "low" : "high";
    reveal();
  });
  const reveal = () =>
    keys.element.children[ends[end] - KEYS.lowest]?.scrollIntoView({ block: "nearest", inline: "center" });
  const sorted = () => [Math.min(ends.low, ends.high), Math.max(ends.low, ends.high)];

  /** @param {number} midi */
  function set(midi) {
    ends[end] = midi;
    remember("voice range", ends);
    choice.querySelectorAll("input")[1].click();
    show();
  }

  function show() {
    const [low, high] = sorted();
    shown.textContent = rangeName(low, high);
    [...keys.element.children].forEach((key, i) => {
      key.classList.toggle("down", [low, high].includes(KEYS.lowest + i));
      key.classList.toggle("within", low < KEYS.lowest + i && KEYS.lowest + i < high);
    });
  }

  async function sing() {
    const midi = await task.run(`Hold your ${end}est comfortable note…`, heldNote, { cancellable: true });
    if (midi) set(midi);
  }

  function finish() {
    element.close();
    use(sorted().join("-"));
  }

  keys.lay(KEYS.lowest, KEYS.octaves);
  show();
  const element = dialog(
    "Songs for my voice",
    hint("Sing your lowest and highest comfortable notes, or pick them on the keys."),
    choice,
    keys.element,
    row(
      button("Sing it", sing, { symbol: "microphone", look: "tinted" }),
      shown,
      button("Show the songs", finish, { look: "primary" }),
    ),
    task.element,
  );
  new ResizeObserver(reveal).observe(keys.element);
  element.addEventListener("close", () => task.clear());
}

/** Listens until a note is held. @param {import("../task.js").Running} running @returns {Promise<number>} */
function heldNote({ signal, progress }) {
  /** @type {{seconds: number, midi: number | null}[]} */
  const heard = [];
  const done = new AbortController();
  return new Promise((resolve, reject) => {
    /** @type {import("../sound/microphone.js").OnHeard} */
    function follow(seconds, midi) {
      heard.push({ seconds, midi });
      if (midi !== null) progress(null, `Hearing ${noteName(midi)}…`);
      const recent = heard.filter((one) => one.seconds > seconds - HELD.seconds);
      const pitches = recent.flatMap((one) => one.midi ?? []);
      const middle = quantile(pitches, 0.5);
      const steady = pitches.filter((pitch) => Math.abs(pitch - middle) < HELD.semitones);
      if (recent.length === heard.length || steady.length < HELD.share * recent.length) return;
      done.abort();
      resolve(Math.round(middle));
    }
    signal.addEventListener("abort", () => reject(signal.reason));
    openMicrophone(AbortSignal.any([signal, done.signal]), follow).catch(reject);
  });
}

/** @param {number} midi */
function sound(midi) {
  const context = wakeAudio();
  const tone = new OscillatorNode(context, { type: "triangle", frequency: midiToHz(midi) });
  const envelope = new GainNode(context, { gain: 0.3 });
  envelope.gain.setTargetAtTime(0, context.currentTime, TONE_SECONDS / 5);
  tone.connect(envelope).connect(context.destination);
  tone.start();
  tone.stop(context.currentTime + TONE_SECONDS);
}
