/** The keyboard's and the headphones' media keys, and the system's own player controls. */

import { toPcm, wavFile } from "../sound/wav.js";

// Browsers give these only to a page whose <audio> element is playing something long and not silent. Web Audio
// does not count. So an element loops a faint wave far below hearing for as long as the song plays.
const CARRIER = { seconds: 8, rateHz: 8000, hz: 2, level: 0.004 };
const SEEK_SECONDS = 10;

/** @type {HTMLAudioElement | undefined} */
let carrier;

/** @param {import("./deck.js").Deck} deck @param {AbortSignal} signal */
export function followWithMediaKeys(deck, signal) {
  const session = navigator.mediaSession;
  if (!session) return;
  const { song, player } = deck;
  const element = (carrier ??= newCarrier());
  /** @type {[MediaSessionAction, MediaSessionActionHandler][]} */
  const actions = [
    ["play", () => deck.play()],
    ["pause", () => deck.pause()],
    ["stop", () => deck.pause()],
    ["previoustrack", () => deck.skip(-1)],
    ["nexttrack", () => deck.skip(1)],
    ["seekbackward", ({ seekOffset }) => deck.seek(player.position - (seekOffset ?? SEEK_SECONDS))],
    ["seekforward", ({ seekOffset }) => deck.seek(player.position + (seekOffset ?? SEEK_SECONDS))],
    ["seekto", ({ seekTime }) => deck.seek(seekTime ?? 0)],
  ];
  for (const [action, handler] of actions) session.setActionHandler(action, handler);
  session.metadata = new MediaMetadata({ title: song.title, artist: song.artist ?? "", album: song.album ?? "" });

  function show() {
    session.playbackState = player.isPlaying ? "playing" : "paused";
    session.setPositionState({
      duration: song.seconds,
      position: Math.min(player.position, song.seconds),
      playbackRate: deck.audition ? 1 : deck.mix.tempo,
    });
    if (!player.isPlaying) element.pause();
    // A browser that refuses costs only the keys.
    else if (element.paused) element.play().catch(() => {});
  }
  player.addEventListener("change", show, { signal });
  signal.addEventListener("abort", () => {
    element.pause();
    for (const [action] of actions) session.setActionHandler(action, null);
    session.metadata = null;
    session.playbackState = "none";
  });
}

function newCarrier() {
  const { seconds, rateHz, hz, level } = CARRIER;
  const samples = Int16Array.from({ length: seconds * rateHz }, (_, frame) =>
    toPcm(level * Math.sin((2 * Math.PI * hz * frame) / rateHz)),
  );
  return Object.assign(new Audio(URL.createObjectURL(wavFile([samples], rateHz, "carrier.wav"))), { loop: true });
}
