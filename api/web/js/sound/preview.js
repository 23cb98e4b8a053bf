import { apiUrl } from "../api.js";
import { iconButton, relabel } from "../controls.js";

const UNPLAYABLE = "That cannot be played. Check that the song’s file is still there.";

/** A button that plays a few seconds of any song, without disturbing the one in hand. */
export class Preview {
  #sound = new Audio();
  #url = "";

  /** @param {import("../task.js").Task} task @param {AbortSignal} signal */
  constructor(task, signal) {
    const sound = this.#sound;
    this.button = iconButton("Listen", "play", () => this.#toggle(), "round");
    const show = () => relabel(this.button, sound.paused ? "Listen" : "Pause", sound.paused ? "play" : "pause");
    for (const type of ["play", "pause"]) sound.addEventListener(type, show);
    sound.addEventListener("error", () => task.fail(UNPLAYABLE));
    signal.addEventListener("abort", () => sound.pause());
  }

  /** @param {Song} song @param {Span} span */
  offer(song, span) {
    this.#sound.pause();
    this.#url = apiUrl(`/songs/${song.song_id}/audio`, { ...span, format: "wav" });
  }

  #toggle() {
    if (!this.#sound.paused) return this.#sound.pause();
    this.#sound.src = this.#url;
    // A failure is told by the error event.
    this.#sound.play().catch(() => {});
  }
}
