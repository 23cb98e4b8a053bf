import { audio, wakeAudio } from "./context.js";

/** @typedef {{buffer: AudioBuffer, gain: number}} Layer Every layer spans the whole passage. */

const LEAD_SECONDS = 0.03;
const FADE_SECONDS = 0.008;

/** Plays a passage's layers in step. They can be swapped while it plays, and it keeps its place. */
export class Player extends EventTarget {
  /** @type {Layer[]} */
  #layers = [];
  /** @type {{source: AudioBufferSourceNode, fader: GainNode}[]} */
  #sounding = [];
  /** @type {Span | null} */
  #loop = null;
  #passage;
  #from;
  #since = 0;

  /** @param {Span} passage */
  constructor(passage) {
    super();
    this.#passage = passage;
    this.#from = passage.start;
  }

  get isPlaying() {
    return this.#sounding.length > 0;
  }

  /** In the song's time. */
  get position() {
    return this.isPlaying ? this.#positionAt(audio().currentTime) : this.#from;
  }

  /** @param {Layer[]} layers */
  setLayers(layers) {
    const isSame =
      layers.length === this.#layers.length && layers.every(({ buffer }, i) => buffer === this.#layers[i].buffer);
    this.#layers = layers;
    if (!isSame) return this.#carryOn();
    this.#sounding.forEach(({ fader }, i) =>
      fader.gain.setTargetAtTime(layers[i].gain, audio().currentTime, FADE_SECONDS),
    );
  }

  /** @param {Span | null} loop */
  setLoop(loop) {
    if (loop?.start === this.#loop?.start && loop?.end === this.#loop?.end) return;
    const position = this.position;
    this.#loop = loop;
    if (this.isPlaying) this.play(position);
  }

  /** @param {number} [from] @param {number} [when] In the audio context's time. */
  play(from = this.#from, when = audio().currentTime + LEAD_SECONDS) {
    const [context, origin, loop] = [wakeAudio(), this.#passage.start, this.#loop];
    const { start, end } = loop ?? this.#passage;
    this.#silence(when);
    this.#from = from >= start && from < end - LEAD_SECONDS ? from : start;
    this.#since = when;
    this.#sounding = this.#layers.map(({ buffer, gain }) => {
      const looping = loop && { loop: true, loopStart: loop.start - origin, loopEnd: loop.end - origin };
      const [source, fader] = [
        new AudioBufferSourceNode(context, { buffer, ...looping }),
        new GainNode(context, { gain: 0 }),
      ];
      fader.gain.setTargetAtTime(gain, when, FADE_SECONDS);
      source.connect(fader).connect(context.destination);
      source.start(when, Math.max(this.#from - origin, 0));
      source.onended = () => this.#sounding[0]?.source === source && this.pause(origin);
      return { source, fader };
    });
    this.dispatchEvent(new Event("change"));
  }

  pause(at = this.position) {
    this.#silence(audio().currentTime);
    this.#from = at;
    this.dispatchEvent(new Event("change"));
  }

  /** @param {number} seconds */
  seek(seconds) {
    if (this.isPlaying) this.play(seconds);
    else this.pause(seconds);
  }

  #carryOn() {
    const when = Math.max(audio().currentTime + LEAD_SECONDS, this.#since);
    if (this.isPlaying) this.play(this.#positionAt(when), when);
  }

  /** @param {number} time */
  #positionAt(time) {
    const [reached, loop] = [this.#from + Math.max(time - this.#since, 0), this.#loop];
    return loop
      ? loop.start + ((reached - loop.start) % (loop.end - loop.start))
      : Math.min(reached, this.#passage.end);
  }

  /** @param {number} when */
  #silence(when) {
    for (const { source, fader } of this.#sounding) {
      fader.gain.cancelScheduledValues(when).setTargetAtTime(0, when, FADE_SECONDS);
      source.stop(when + 8 * FADE_SECONDS);
    }
    this.#sounding = [];
  }
}
