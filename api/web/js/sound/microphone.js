import { wakeAudio } from "./context.js";
import { PitchFollower } from "./pitch.js";
import { wavFile } from "./wav.js";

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

/** @type {Promise<void> | undefined} */
let workletLoaded;

/**
 * Records until `signal` is aborted. Times are those of the audio context.
 *
 * @param {AbortSignal} signal
 * @param {(time: number, midi: number | null) => void} onPitch
 */
export async function openMicrophone(signal, onPitch) {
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
  /** @type {{time: number, samples: Float32Array}[]} */
  const blocks = [];

  capture.port.onmessage = ({ data }) => {
    if (signal.aborted) return;
    blocks.push(data);
    onPitch(data.time, follower.next(data.samples));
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

    /** What has been heard so far, from that time on. @param {string} name */
    recording(name, from = blocks[0]?.time ?? 0) {
      const rate = context.sampleRate;
      const last = blocks.at(-1);
      const samples = new Float32Array(
        last ? Math.max(Math.round((last.time - from) * rate) + last.samples.length, 0) : 0,
      );
      for (const block of blocks) {
        const at = Math.round((block.time - from) * rate);
        if (at + block.samples.length > 0) samples.set(block.samples.subarray(Math.max(-at, 0)), Math.max(at, 0));
      }
      return wavFile(samples, rate, name);
    },
  };
}
