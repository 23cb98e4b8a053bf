/** @type {AudioContext | undefined} */
let shared;

/** Browsers keep it silent until the user acts, so whatever makes a sound asks for `wakeAudio`. */
export const audio = () => (shared ??= new AudioContext());

export function wakeAudio() {
  void audio().resume();
  return audio();
}

/** The context's time of the sound that is now leaving the loudspeakers. */
export const heardTime = () => audio().currentTime - (audio().outputLatency || 0);

/** @param {Response} response */
export async function decoded(response) {
  return audio().decodeAudioData(await response.arrayBuffer());
}

/** The root mean square of the first channel. @param {AudioBuffer} buffer */
export function loudness(buffer) {
  return Math.sqrt(buffer.getChannelData(0).reduce((sum, sample) => sum + sample * sample, 0) / buffer.length);
}
