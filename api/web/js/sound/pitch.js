/** A quick pitch follower (de Cheveigné and Kawahara's YIN), to draw by and to hear silence by. Search does not use it. */

import { hzToMidi } from "../units.js";

const WORKING_RATE_HZ = 12_000;
const LOWEST_HZ = 65;
const WINDOW_SECONDS = 0.03;
// Higher follows a breathy voice, but finds pitch in more noises.
const APERIODICITY = 0.2;
const SILENT_LEVEL = 0.0015;
// A sound this far under the singer's loudest is the room: a fan or mains hum has a pitch too.
const ROOM_SHARE = 0.06;

export class PitchFollower {
  #step;
  #rateHz;
  /** @type {number[]} */
  #recent = [];
  #sum = 0;
  #summed = 0;
  #loudest = 0;

  /** @param {number} rateHz */
  constructor(rateHz) {
    this.#step = Math.max(Math.round(rateHz / WORKING_RATE_HZ), 1);
    this.#rateHz = rateHz / this.#step;
  }

  /** The pitch at the end of these samples, which follow the last; null if they have none. @param {Float32Array} samples */
  next(samples) {
    for (const sample of samples) {
      this.#sum += sample;
      if (++this.#summed < this.#step) continue;
      this.#recent.push(this.#sum / this.#step);
      this.#sum = this.#summed = 0;
    }
    const [window, longest] = [Math.round(WINDOW_SECONDS * this.#rateHz), Math.round(this.#rateHz / LOWEST_HZ)];
    this.#recent = this.#recent.slice(-window - longest);
    const level = Math.hypot(...this.#recent) / Math.sqrt(this.#recent.length);
    if (this.#recent.length < window + longest || level < Math.max(SILENT_LEVEL, ROOM_SHARE * this.#loudest))
      return null;
    const period = periodOf(this.#recent, window);
    if (!period) return null;
    this.#loudest = Math.max(this.#loudest, level);
    return hzToMidi(this.#rateHz / period);
  }
}

/** In samples: the first dip of the normalised difference, refined by a parabola. @param {number[]} signal @param {number} window */
function periodOf(signal, window) {
  let [total, before, at] = [0, 1, 1];
  for (let lag = 1; lag + window <= signal.length; lag++) {
    let difference = 0;
    for (let i = 0; i < window; i++) difference += (signal[i] - signal[i + lag]) ** 2;
    total += difference;
    const after = (difference * lag) / total;
    if (at < APERIODICITY && after > at) return lag - 1 + (before - after) / (2 * (before - 2 * at + after));
    [before, at] = [at, after];
  }
  return null;
}
