import { wakeAudio } from "./context.js";
import { PitchFollower } from "./pitch.js";

/** @type {Record<string, string>} */
const ADVICE = {
  NotAllowedError:
    "The microphone is blocked. Allow it from the icon beside the address bar and try again, or use a recording.",
  NotFoundError: "No microphone was found. Plug one in and try again, or use a recording.",
};
const BUSY = "The microphone would not start. Close other programs that use it and try again, or use a recording.";
const INSECURE =
  "Browsers give the microphone only to pages on localhost or HTTPS. Open humseek that way, or use a recording.";
// These are made for speech, and take a held note for noise.
const UNPROCESSED = { echoCancellation: false, noiseSuppression: false, autoGainControl: false };

/** @typedef {(seconds: number, midi: number | null, samples: Float32Array) => void} OnHeard */

/** @type {Promise<void> | undefined} */
let workletLoaded;

/**
 * Listens until `signal` is aborted. Times are those of the audio context.
 *
 * @param {AbortSignal} signal
 * @param {OnHeard} onHeard
 */
export async function openMicrophone(signal, onHeard) {
  if (!navigator.mediaDevices) throw new Error(INSECURE);
  const context = wakeAudio();
  await (workletLoaded ??= context.audioWorklet.addModule(new URL("capture.js", import.meta.url)));
  const stream = await navigator.mediaDevices.getUserMedia({ audio: UNPROCESSED }).catch((error) => {
    throw new Error(ADVICE[error.name] ?? BUSY);
  });
  const [track] = stream.getAudioTracks();
  const source = context.createMediaStreamSource(stream);
  const capture = new AudioWorkletNode(context, "capture", {
    numberOfOutputs: 0,
    channelCount: 1,
    channelCountMode: "explicit",
  });
  const follower = new PitchFollower(context.sampleRate);

  capture.port.onmessage = ({ data }) => {
    if (!signal.aborted) onHeard(data.time, follower.next(data.samples), data.samples);
  };
  source.connect(capture);
  const close = () => {
    track.stop();
    source.disconnect();
    capture.port.postMessage("close");
  };
  if (signal.aborted) close();
  signal.throwIfAborted();
  signal.addEventListener("abort", close);

  return {
    /** From a sound's leaving the page to the singer's answer arriving in it, as far as the browser knows. */
    roundTripSeconds: () =>
      context.baseLatency + (context.outputLatency || 0) + (Reflect.get(track.getSettings(), "latency") ?? 0),
  };
}

/**
 * Listens while the player plays. Times are those in the song that the singer was hearing.
 *
 * @param {import("./player.js").Player} player @param {AbortSignal} signal @param {OnHeard} onHeard
 * @param {() => number} [extraDelaySeconds]
 */
export async function recordAlong(player, signal, onHeard, extraDelaySeconds = () => 0) {
  // The browser's estimate wavers, and following it while the song plays would put clicks in the recording.
  /** @type {number | undefined} */
  let delay;
  /** @type {Awaited<ReturnType<typeof openMicrophone>> | null} */
  let microphone = null;
  microphone = await openMicrophone(signal, (time, midi, samples) => {
    const seconds = delay === undefined ? null : player.positionAt(time - delay - extraDelaySeconds());
    if (seconds === null) delay = microphone?.roundTripSeconds();
    else onHeard(seconds, midi, samples);
  });
}
