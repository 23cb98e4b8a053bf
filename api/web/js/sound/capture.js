/** Runs on the audio thread, and posts the microphone's samples with the time of the first. */

const BLOCK_FRAMES = 1024;

class Capture extends AudioWorkletProcessor {
  #block = new Float32Array(BLOCK_FRAMES);
  #filled = 0;
  #time = 0;
  #isOpen = true;

  constructor() {
    super();
    this.port.onmessage = () => (this.#isOpen = false);
  }

  /** @param {Float32Array[][]} inputs */
  process([[samples]]) {
    if (!samples) return this.#isOpen;
    if (!this.#filled) this.#time = currentTime;
    this.#block.set(samples, this.#filled);
    this.#filled = (this.#filled + samples.length) % BLOCK_FRAMES;
    if (!this.#filled) this.port.postMessage({ time: this.#time, samples: this.#block });
    return this.#isOpen;
  }
}

registerProcessor("capture", Capture);
