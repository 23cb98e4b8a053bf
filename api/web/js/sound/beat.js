/** The metronome, and the song's beat for it to follow. */

import { audio } from "./context.js";

const HOP_SECONDS = 0.01;
const TEMPOS = { slowest: 70, quickest: 160, step: 0.25, usual: 110 };

/**
 * The steady beat that meets the most onsets. `offset` is the seconds to its first beat.
 *
 * @param {AudioBuffer} buffer @param {number} [nearBpm] Keeps the search to tempos that round to this.
 */
export function findBeat(buffer, nearBpm) {
  const onsets = onsetStrengths(buffer);
  const [slowest, quickest] = nearBpm
    ? [nearBpm - TEMPOS.step, nearBpm + TEMPOS.step]
    : [TEMPOS.slowest, TEMPOS.quickest];
  let best = { bpm: nearBpm ?? TEMPOS.usual, offset: 0, fit: 0 };
  for (let bpm = slowest; bpm <= quickest; bpm += TEMPOS.step) {
    const period = 60 / bpm / HOP_SECONDS;
    // Every other beat fits as well as every beat, so the more usual tempo is favoured.
    const favour = Math.exp(-0.5 * Math.log2(bpm / TEMPOS.usual) ** 2);
    for (let first = 0; first < period; first++) {
      let sum = 0;
      for (let at = first; at < onsets.length; at += period) sum += onsets[Math.floor(at)];
      const fit = favour * sum * Math.sqrt(period);
      if (fit > best.fit) best = { bpm, offset: first * HOP_SECONDS, fit };
    }
  }
  return best;
}

/** How much the treble rises in each hop. @param {AudioBuffer} buffer */
function onsetStrengths(buffer) {
  const [samples, hop] = [buffer.getChannelData(0), HOP_SECONDS * buffer.sampleRate];
  const levels = new Float32Array(Math.ceil(samples.length / hop));
  for (let i = 1; i < samples.length; i++) levels[Math.floor(i / hop)] += Math.abs(samples[i] - samples[i - 1]);
  return levels.map((_, i) => Math.max((levels[i + 1] ?? 0) - (levels[i - 1] ?? Infinity), 0));
}

/** Sounds a click at each of those times of the audio context. @param {number[]} times @param {number} hz @param {AbortSignal} signal */
export function click(times, hz, signal) {
  const output = new GainNode(audio());
  output.connect(audio().destination);
  signal.addEventListener("abort", () => output.disconnect());
  for (const time of times) {
    const [tone, envelope] = [new OscillatorNode(audio(), { frequency: hz }), new GainNode(audio(), { gain: 0.35 })];
    envelope.gain.setTargetAtTime(0, time, 0.012);
    tone.connect(envelope).connect(output);
    tone.start(time);
    tone.stop(time + 0.1);
  }
}
