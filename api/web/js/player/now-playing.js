/** The one song that the page has in hand, whichever view is shown. */

import { iconButton, relabel } from "../controls.js";
import { wakeAudio } from "../sound/context.js";
import { Task } from "../task.js";
import { Deck } from "./deck.js";

const changes = new EventTarget();
const opening = new Task();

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
    deck.saving.catchUp();
    return deck;
  }
  const opened = await Deck.open(songId, signal);
  signal.throwIfAborted();
  putAway();
  holding = new AbortController();
  deckSignal = holding.signal;
  deck = opened;
  opened.followEdits(deckSignal);
  opened.addEventListener("change", () => changes.dispatchEvent(new Event("change")), { signal: deckSignal });
  changes.dispatchEvent(new Event("change"));
  void opened.loadSections();
  opened.addEventListener("lyrics", () => opened.loadSections(), { signal: deckSignal });
  // By then, whoever asked has pressed play or not, and the sound goes first.
  setTimeout(opened.loadOutline.bind(opened), 0, deckSignal);
  return opened;
}

export function putAway() {
  holding.abort();
  deck?.task.clear();
  deck?.player.close();
  deck = null;
  changes.dispatchEvent(new Event("change"));
}

/**
 * A round button that plays a song from a list. The first press starts at `from`.
 *
 * @param {{song_id: number, title: string}} song @param {number | null} from @param {AbortSignal} signal
 */
export function playButton(song, from, signal) {
  let hasStarted = false;
  const isInHand = () => deck?.song.song_id === song.song_id;
  const isMine = () => isInHand() && (hasStarted || from === null);

  async function toggle() {
    if (isMine()) return deck?.toggle();
    wakeAudio();
    element.ariaBusy = "true";
    const opened = await opening.run("Opening…", ({ signal }) => takeUp(song.song_id, signal));
    element.ariaBusy = "false";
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
