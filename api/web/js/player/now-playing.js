/** The one song that the page has in hand, whichever view is shown. */

import { iconButton, relabel } from "../controls.js";
import { wakeAudio } from "../sound/context.js";
import { Deck } from "./deck.js";

const changes = new EventTarget();

/** @type {Deck | null} */
export let deck = null;
/** It is aborted when `deck` is put away. */
export let deckSignal = AbortSignal.abort();
let holding = new AbortController();

/** Calls `follow` now, and whenever another song is taken up or anything about this one changes. @param {() => void} follow @param {AbortSignal} [signal] */
export function onDeck(follow, signal) {
  changes.addEventListener("change", follow, { signal });
  follow();
}

/** Takes up that song, unless it is in hand already. Call `refresh` or `seek` on it to fetch its sound. @param {number} songId @param {AbortSignal} signal */
export async function takeUp(songId, signal) {
  if (deck?.song.song_id === songId) {
    await deck.history.catchUp();
    return deck;
  }
  const opened = await Deck.open(songId, signal);
  signal.throwIfAborted();
  putAway();
  holding = new AbortController();
  deckSignal = holding.signal;
  deck = opened;
  opened.addEventListener("change", () => changes.dispatchEvent(new Event("change")), { signal: deckSignal });
  changes.dispatchEvent(new Event("change"));
  // By then, whoever asked has pressed play or not, and the sound goes first.
  setTimeout(() => opened.loadOutline());
  return opened;
}

export function putAway() {
  holding.abort();
  deck?.player.close();
  deck = null;
  changes.dispatchEvent(new Event("change"));
}

/**
 * A round button that plays a song from a list. The first press starts at `from`.
 *
 * @param {{song_id: number, title: string}} song @param {number | null} from
 * @param {import("../task.js").Task} task @param {AbortSignal} signal
 */
export function playButton(song, from, task, signal) {
  let hasStarted = false;
  const isInHand = () => deck?.song.song_id === song.song_id;
  const isMine = () => isInHand() && (hasStarted || from === null);

  async function toggle() {
    if (isMine()) return deck?.toggle();
    wakeAudio();
    const opened = await task.run("Opening…", ({ signal }) => takeUp(song.song_id, signal));
    if (!opened) return;
    hasStarted = true;
    opened.setLoop(null);
    opened.seek(from ?? 0);
    opened.player.play();
  }

  const element = iconButton(`Play ${song.title}`, "play", toggle, "round preview");
  onDeck(() => {
    hasStarted &&= isInHand();
    const isOn = isMine() && deck?.player.isPlaying;
    relabel(element, `${isOn ? "Pause" : "Play"} ${song.title}`, isOn ? "pause" : "play");
    element.ariaBusy = String(Boolean(isOn && deck?.player.isWaiting));
    element.classList.toggle("tinted", isMine());
  }, signal);
  return element;
}
