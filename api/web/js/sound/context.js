/** @type {AudioContext | undefined} */
let shared;

/** Browsers keep it silent until the user acts, so whatever makes a sound asks for `wakeAudio`. */
export const audio = () => (shared ??= new AudioContext());

export function wakeAudio() {
  void audio().resume();
  return audio();
}

/** @param {Response} response */
export async function decoded(response) {
  return audio().decodeAudioData(await response.arrayBuffer());
}

/** The root mean square of the first channel. @param {AudioBuffer} buffer */
export function loudness(buffer) {
  return Math.sqrt(buffer.getChannelData(0).reduce((sum, sample) => sum + sample * sample, 0) / buffer.length);
}

/** A copy as long as `like`, in which the sound begins after `delaySeconds`. @param {AudioBuffer} buffer @param {AudioBuffer} like @param {number} delaySeconds */
export function placed(buffer, like, delaySeconds) {
  const copy = audio().createBuffer(1, like.length, like.sampleRate);
  const delay = Math.round(delaySeconds * like.sampleRate);
  copy.copyToChannel(buffer.getChannelData(0).subarray(Math.max(-delay, 0)), 0, Math.max(delay, 0));
  return copy;
}
