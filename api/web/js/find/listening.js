import { openMicrophone } from "../sound/microphone.js";
import { Tape } from "../sound/tape.js";

// Longer than a breath, and short enough not to feel like waiting.
const CLOSING_SILENCE_SECONDS = 1.8;
const PATIENCE_SECONDS = 8;
const LONGEST_SECONDS = 45;
// Less pitch than this is a cough or a false start, after which silence ends nothing.
const STARTED_SECONDS = 1.5;
const GUESSES = { firstAfterSeconds: 3, everySeconds: 1.5 };
// A band may have no one pitch to follow, so anything over this level (-50 dB) may be a record.
const AUDIBLE_LEVEL = 0.003;
const NO_HUM = "No humming was heard. Check that the right microphone is on, move closer, and try again.";

/**
 * Records a hum until it ends, `guess` recognises a record, or `stop` is aborted. `onHum` is given its draft as soon as
 * there is one.
 *
 * @param {AbortController} stop
 * @param {{onOpen: () => void, onPitch: (seconds: number, midi: number | null) => void,
 *   onHum: (hum: SearchDraft) => void, guess: (soFar: File) => Promise<boolean>}} follow
 */
export async function listen(stop, { onOpen, onPitch, onHum, guess }) {
  const tape = new Tape(0, { kind: /** @type {const} */ ("search"), name: "Your hum" });
  let [began, lastPitch, audibleSeconds, nextGuess] = [NaN, 0, 0, GUESSES.firstAfterSeconds];

  async function makeGuess() {
    const due = audibleSeconds + GUESSES.everySeconds;
    nextGuess = Infinity;
    if (await guess(tape.sound())) {
      const hadSinging = tape.hasSinging;
      Object.assign(tape, { isWanted: true }).draft.name = "The record";
      if (!hadSinging) onHum(tape.draft);
      stop.abort();
    }
    nextGuess = due;
  }

  /** @type {import("../sound/microphone.js").OnHeard} */
  function follow(time, midi, samples) {
    if (Number.isNaN(began)) began = time;
    const [seconds, hadSinging] = [time - began, tape.hasSinging];
    if (midi !== null) lastPitch = seconds;
    if (midi !== null || Math.hypot(...samples) > AUDIBLE_LEVEL * Math.sqrt(samples.length))
      audibleSeconds += samples.length / tape.draft.rateHz;
    tape.record(seconds, samples, midi);
    onPitch(seconds, midi);
    if (tape.hasSinging && !hadSinging) onHum(tape.draft);
    const allowed = tape.sungSeconds > STARTED_SECONDS ? CLOSING_SILENCE_SECONDS : PATIENCE_SECONDS;
    if (seconds - lastPitch > allowed || seconds > LONGEST_SECONDS) stop.abort();
    else if (audibleSeconds > nextGuess) void makeGuess();
  }

  stop.signal.addEventListener("abort", () => tape.close());
  const stopped = new Promise((resolve) => stop.signal.addEventListener("abort", () => resolve(null)));
  if (!(await Promise.race([openMicrophone(stop.signal, follow), stopped]))) return;
  onOpen();
  await stopped;
  if (!tape.hasSinging && !tape.isWanted) throw new Error(NO_HUM);
}
