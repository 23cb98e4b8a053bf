import { openMicrophone } from "../sound/microphone.js";
import { Tape } from "../sound/tape.js";

// Longer than a breath, and short enough not to feel like waiting.
const CLOSING_SILENCE_SECONDS = 1.8;
const PATIENCE_SECONDS = 8;
const LONGEST_SECONDS = 30;
// Less pitch than this is a cough or a false start, after which silence ends nothing.
const STARTED_SECONDS = 1.5;
const GUESSES = { firstAfterSeconds: 3, everySeconds: 1.5 };
const NO_HUM = "No humming was heard. Check that the right microphone is on, move closer, and try again.";

/**
 * Records a hum until it ends or `stop` is aborted. `onHum` is given its draft as soon as there is one.
 *
 * @param {AbortController} stop
 * @param {{onOpen: () => void, onPitch: (seconds: number, midi: number | null) => void,
 *   onHum: (hum: SearchDraft) => void, guess: (soFar: SearchDraft) => Promise<void>}} follow
 */
export async function listen(stop, { onOpen, onPitch, onHum, guess }) {
  const tape = new Tape(0, { kind: /** @type {const} */ ("search"), name: "Your hum" });
  let [began, lastPitch, nextGuess] = [NaN, 0, GUESSES.firstAfterSeconds];

  /** @type {import("../sound/microphone.js").OnHeard} */
  function follow(time, midi, samples) {
    if (Number.isNaN(began)) began = time;
    const [seconds, hadSinging] = [time - began, tape.hasSinging];
    if (midi !== null) lastPitch = seconds;
    tape.record(seconds, samples, midi);
    onPitch(seconds, midi);
    if (tape.hasSinging && !hadSinging) onHum(tape.draft);
    const allowed = tape.sungSeconds > STARTED_SECONDS ? CLOSING_SILENCE_SECONDS : PATIENCE_SECONDS;
    if (seconds - lastPitch > allowed || seconds > LONGEST_SECONDS) stop.abort();
    else if (tape.sungSeconds > nextGuess) {
      const due = tape.sungSeconds + GUESSES.everySeconds;
      nextGuess = Infinity;
      tape.store();
      void guess(tape.draft).then(() => (nextGuess = due));
    }
  }

  stop.signal.addEventListener("abort", () => tape.close());
  const stopped = new Promise((resolve) => stop.signal.addEventListener("abort", () => resolve(null)));
  if (!(await Promise.race([openMicrophone(stop.signal, follow), stopped]))) return;
  onOpen();
  await stopped;
  if (!tape.hasSinging) throw new Error(NO_HUM);
}
