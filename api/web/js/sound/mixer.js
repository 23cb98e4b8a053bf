import { playClip } from "./clip.js";
import { audio } from "./context.js";
import { INSTANT_SECONDS } from "./tiles.js";

/** @typedef {"voice" | "backing"} Stem */

/**
 * A sound that is played with the song from `start` on, such as a take or an instrument.
 *
 * @typedef {object} Layer
 * @property {AudioBuffer} buffer
 * @property {number} start
 * @property {number} gain
 * @property {Stem} [replaces] It takes that stem's place and its fader, for as long as it lasts.
 */

const STEMS = /** @type {const} */ (["voice", "backing"]);
// Stretching doubles a loud record's peaks, and a take comes on top.
const HEADROOM_GAIN = 0.5;
const GLIDE_SECONDS = 0.01;

/** The faders, and what sounds through them. */
export class Mixer {
  #output = new GainNode(audio(), { gain: HEADROOM_GAIN });
  #faders = { voice: new GainNode(audio()), backing: new GainNode(audio()) };
  /** @type {(Layer & {fader: GainNode})[]} */
  #layers = [];

  constructor() {
    for (const stem of STEMS) this.#faders[stem].connect(this.#output);
    this.#output.connect(audio().destination);
  }

  /** @param {Record<Stem, number>} levels */
  setLevels(levels) {
    for (const stem of STEMS) glide(this.#faders[stem], levels[stem]);
  }

  /** True if more than their gains has changed, so that what is playing is out of date. @param {Layer[]} layers */
  setLayers(layers) {
    const before = this.#layers;
    const isSame =
      layers.length === before.length &&
      layers.every(({ buffer, start }, i) => buffer === before[i].buffer && start === before[i].start);
    if (isSame) {
      layers.forEach(({ gain }, i) => glide(before[i].fader, gain));
      return false;
    }
    this.#layers = layers.map((layer) => {
      const fader = new GainNode(audio(), { gain: layer.gain });
      fader.connect(layer.replaces ? this.#faders[layer.replaces] : this.#output);
      return { ...layer, fader };
    });
    return true;
  }

  /** The next time in the song at which a layer begins or ends. @param {number} seconds @param {number} tempo */
  nextEdge(seconds, tempo) {
    const edges = this.#layers.flatMap(({ start, buffer }) => [start, start + buffer.duration * tempo]);
    return Math.min(...edges.filter((edge) => edge > seconds + INSTANT_SECONDS));
  }

  /**
   * Plays a stretch that lies within one tile and crosses no layer's edge. Gives a function that ends it sooner.
   *
   * @param {import("./tiles.js").Tile} tile @param {{start: number, tempo: number, when: number, until: number}} piece
   */
  play(tile, { start, tempo, when, until }) {
    /** @param {AudioBuffer} buffer @param {number} origin @param {AudioNode} fader */
    const clip = (buffer, origin, fader) => playClip(buffer, fader, { when, until, offset: (start - origin) / tempo });
    const layers = this.#layers.filter((layer) => {
      const age = start + INSTANT_SECONDS - layer.start;
      return age >= 0 && age < layer.buffer.duration * tempo;
    });
    const stems = STEMS.filter((stem) => !layers.some(({ replaces }) => replaces === stem));
    const cuts = [
      ...stems.map((stem) => clip(tile[stem], tile.origin, this.#faders[stem])),
      ...layers.map((layer) => clip(layer.buffer, layer.start, layer.fader)),
    ];
    return (/** @type {number} */ time) => cuts.forEach((cut) => cut(time));
  }
}

/** @param {GainNode} node @param {number} gain */
function glide(node, gain) {
  node.gain.setTargetAtTime(gain, audio().currentTime, GLIDE_SECONDS);
}
