import { audio } from "./context.js";

export const COUNT_IN_BEATS = 4;
const CLICK_HZ = { countIn: 1760, metronome: 1320 };

/** Sounds a click at each of those times of the audio context. @param {number[]} times @param {AbortSignal} signal */
export function click(times, signal, hz = CLICK_HZ.metronome) {
  const output = new GainNode(audio());
  output.connect(audio().destination);
  signal.addEventListener("abort", () => output.disconnect());
  for (const time of times) {
    const [tone, envelope] = [new OscillatorNode(audio(), { frequency: hz }), new GainNode(audio(), { gain: 0.3 })];
    envelope.gain.setTargetAtTime(0, time, 0.012);
    tone.connect(envelope).connect(output);
    tone.start(time);
    tone.stop(time + 0.1);
  }
}

/**
 * Clicks up to the song's first beat, and shows the count. Gives the time of that beat.
 *
 * @param {number} earliest @param {number} beatSeconds @param {HTMLElement} display @param {AbortSignal} signal
 */
export function countIn(earliest, beatSeconds, display, signal) {
  const times = Array.from({ length: COUNT_IN_BEATS + 1 }, (_, beat) => earliest + beat * beatSeconds);
  click(times.slice(0, -1), signal, CLICK_HZ.countIn);
  const timers = times.map((time, beat) =>
    setTimeout(
      () => (display.textContent = beat < COUNT_IN_BEATS ? String(beat + 1) : ""),
      1000 * (time - audio().currentTime),
    ),
  );
  signal.addEventListener("abort", () => {
    timers.forEach(clearTimeout);
    display.textContent = "";
  });
  return times[COUNT_IN_BEATS];
}
