import { audio } from "../sound/context.js";
import { openMicrophone } from "../sound/microphone.js";
import { Tape } from "../sound/tape.js";

// Longer than a breath, and short enough not to feel like waiting.
const CLOSING_SILENCE_SECONDS = 1.8;
const PATIENCE_SECONDS = 8;
const LONGEST_SECONDS = 30;
// Less pitch than this is a cough or a false start, after which silence ends nothing.
const STARTED_SECONDS = 1.5;
const GUESSES = { firstAfterSeconds: 3, everySeconds: 1.5 };

/**
 * Records a hum until it ends or `stop` is aborted. Null if it was stopped before the microphone opened.
 *
 * @param {AbortController} stop
 * @param {{onOpen: () => void, onPitch: (seconds: number, midi: number | null) => void, guess: (soFar: File) => Promise<void>}} follow
 */
export async function listen(stop, { onOpen, onPitch, guess }) {
  const heard = { began: NaN, reached: 0, pitched: 0, lastPitch: 0 };
  const tape = new Tape({ rateHz: audio().sampleRate, mostSeconds: LONGEST_SECONDS + 1 });
  let nextGuess = GUESSES.firstAfterSeconds;

  /** @type {import("../sound/microphone.js").OnHeard} */
  function follow(time, midi, samples) {
    if (Number.isNaN(heard.began)) heard.began = time;
    const seconds = time - heard.began;
    if (midi !== null) [heard.pitched, heard.lastPitch] = [heard.pitched + seconds - heard.reached, seconds];
    heard.reached = seconds;
    tape.record(seconds, samples, midi);
    onPitch(seconds, midi);
    const allowed = heard.pitched > STARTED_SECONDS ? CLOSING_SILENCE_SECONDS : PATIENCE_SECONDS;
    if (seconds - heard.lastPitch > allowed || seconds > LONGEST_SECONDS) stop.abort();
    else if (heard.pitched > nextGuess) {
      const due = heard.pitched + GUESSES.everySeconds;
      nextGuess = Infinity;
      void guess(tape.file("Your hum")).then(() => (nextGuess = due));
    }
  }

  const stopped = new Promise((resolve) => stop.signal.addEventListener("abort", () => resolve(null)));
  const microphone = await Promise.race([openMicrophone(stop.signal, follow), stopped]);
  if (!microphone) return null;
  onOpen();
  await stopped;
  if (!heard.pitched)
    throw new Error("No humming was heard. Check that the right microphone is on, move closer, and try again.");
  return tape.file("Your hum");
}
