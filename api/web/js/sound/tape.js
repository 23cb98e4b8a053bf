import { wavFile } from "./wav.js";

const PITCH_HOP_SECONDS = 0.02;

/**
 * What the microphone heard, laid along the song. Singing a stretch again records over it, so pauses, jumps and
 * loops all leave one take that is in step.
 */
export class Tape {
  /** A second of samples each, by the second of playing time at which they begin. @type {Map<number, Float32Array>} */
  #pages = new Map();
  /** By frame of the song; null where it listened and heard no pitch. @type {Map<number, number | null>} */
  #pitches = new Map();
  #first = Infinity;
  #stop = -Infinity;
  #rateHz;
  #mostFrames;
  hasSinging = false;

  /** Past `mostSeconds`, the sound furthest from the playhead is dropped. @param {{rateHz: number, key?: number, tempo?: number, mostSeconds: number}} options */
  constructor({ rateHz, key = 0, tempo = 1, mostSeconds }) {
    this.#rateHz = rateHz;
    this.#mostFrames = Math.floor(mostSeconds * rateHz);
    this.key = key;
    this.tempo = tempo;
  }

  /** The stretch of the song that the recording covers. @returns {Span} */
  get span() {
    const songSeconds = this.tempo / this.#rateHz;
    return { start: this.#first * songSeconds, end: this.#stop * songSeconds };
  }

  /** @param {number} seconds Where in the song the samples begin. @param {Float32Array} samples @param {number | null} midi */
  record(seconds, samples, midi) {
    const rate = this.#rateHz;
    const first = Math.round((seconds / this.tempo) * rate);
    for (let done = 0; done < samples.length;) {
      const [number, at] = [Math.floor((first + done) / rate), (first + done) % rate];
      const page = this.#pages.get(number) ?? new Float32Array(rate);
      const part = samples.subarray(done, done + rate - at);
      page.set(part, at);
      this.#pages.set(number, page);
      done += part.length;
    }
    this.#cover(first, first + samples.length);

    const end = seconds + (samples.length / rate) * this.tempo;
    for (let frame = frameAt(seconds); frame <= frameAt(end); frame++) this.#pitches.set(frame, midi);
    this.hasSinging ||= midi !== null;
  }

  /** Undefined where it has not listened. @param {number} seconds */
  pitchAt(seconds) {
    return this.#pitches.get(frameAt(seconds));
  }

  /** The recording, which begins at `span.start`. @param {string} name */
  file(name) {
    const samples = new Float32Array(this.#stop - this.#first);
    for (const [number, page] of this.#pages) {
      const at = number * this.#rateHz - this.#first;
      samples.set(page.subarray(Math.max(-at, 0), samples.length - at), Math.max(at, 0));
    }
    return wavFile(samples, this.#rateHz, name);
  }

  /** @param {number} first @param {number} stop */
  #cover(first, stop) {
    this.#first = Math.max(Math.min(this.#first, first), stop - this.#mostFrames);
    this.#stop = Math.min(Math.max(this.#stop, stop), this.#first + this.#mostFrames);
    for (const number of this.#pages.keys()) {
      if ((number + 1) * this.#rateHz <= this.#first || number * this.#rateHz >= this.#stop) this.#pages.delete(number);
    }
  }
}

/** @param {number} seconds */
const frameAt = (seconds) => Math.round(seconds / PITCH_HOP_SECONDS);
