import { audio } from "./context.js";

// Every clip fades in over this long before its time, and out before its end, so neighbours crossfade.
export const FADE_SECONDS = 0.012;

/**
 * Plays a stretch of a buffer between two times of the audio context. Gives a function that ends it sooner.
 *
 * @param {AudioBuffer} buffer @param {AudioNode} output
 * @param {{when: number, until: number, offset: number}} times `offset` is due at `when`, and may be negative.
 */
export function playClip(buffer, output, { when, until, offset }) {
  const source = new AudioBufferSourceNode(audio(), { buffer });
  // The three fades can overlap, which one node's automation cannot express.
  const [opening, closing, cutting] = [0, 1, 1].map((gain) => new GainNode(audio(), { gain }));
  fade(opening, 0, 1, when);
  fade(closing, 1, 0, until);
  source.connect(opening).connect(closing).connect(cutting).connect(output);
  source.onended = () => cutting.disconnect();

  const runUp = Math.min(FADE_SECONDS, offset);
  source.start(onFrame(when - runUp), onFrame(offset - runUp));
  source.stop(until);

  let ends = until;
  return (/** @type {number} */ time) => {
    if (ends < until || time >= until + FADE_SECONDS) return;
    fade(cutting, 1, 0, time);
    ends = Math.min(time, until);
    source.stop(ends);
  };
}

/** @param {GainNode} node @param {number} from @param {number} to @param {number} doneAt */
function fade({ gain }, from, to, doneAt) {
  gain.setValueAtTime(from, Math.max(doneAt - FADE_SECONDS, 0)).linearRampToValueAtTime(to, doneAt);
}

/** A start between two samples would be interpolated, which dulls the treble. @param {number} seconds */
const onFrame = (seconds) => Math.round(seconds * audio().sampleRate) / audio().sampleRate;
