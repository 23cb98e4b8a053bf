/** Listening from a list: one song at a time, streamed. */

import { apiUrl } from "../api.js";
import { iconButton, relabel } from "../controls.js";
import { isPlayKey } from "../dom.js";

const MISSING = "This song’s file is missing, so you are hearing only the voice that the library keeps.";
const UNPLAYABLE = "This song cannot be played. Check that its file is still there and that humseek is running.";

export class Previews {
  #element = new Audio();
  /** @type {HTMLElement | null} */
  #current = null;
  #show = () => {};
  #task;

  /** Space works the button last used, or else the first. @param {import("../task.js").Task} task @param {AbortSignal} signal */
  constructor(task, signal) {
    this.#task = task;
    for (const type of ["play", "playing", "waiting", "pause", "ended"])
      this.#element.addEventListener(type, () => this.#show());
    signal.addEventListener("abort", () => this.stop());
    /** @param {KeyboardEvent} event */
    const onKey = (event) => {
      const chosen = this.#current?.isConnected ? this.#current : document.querySelector(".preview");
      if (!isPlayKey(event) || !(chosen instanceof HTMLElement)) return;
      event.preventDefault();
      chosen.click();
    };
    addEventListener("keydown", onKey, { signal });
  }

  stop() {
    this.#element.pause();
    this.#show();
    this.#current = null;
  }

  /**
   * @param {{song_id: number, title: string}} song
   * @param {Span | null} [span]
   * @param {(seconds: number | null) => void} [onMove] Told the song's time at every frame, and null at a stop.
   */
  button(song, span = null, onMove) {
    const [sound, path] = [this.#element, `/songs/${song.song_id}/audio`];
    let origin = 0;
    let frame = 0;
    const show = () => {
      const isOn = this.#current === element && !sound.paused;
      relabel(element, `${isOn ? "Pause" : "Play"} ${song.title}`, isOn ? "pause" : "play");
      element.ariaBusy = String(isOn && sound.readyState < sound.HAVE_FUTURE_DATA);
      onMove?.(isOn ? origin + sound.currentTime : null);
      cancelAnimationFrame(frame);
      if (isOn && onMove) frame = requestAnimationFrame(show);
    };
    /** Resolves to false if that cannot be played. @param {string} url @param {number} urlOrigin */
    const tryPlaying = (url, urlOrigin) => {
      [sound.src, origin] = [url, urlOrigin];
      return sound.play().then(
        () => true,
        (error) => error.name !== "NotSupportedError",
      );
    };
    const toggle = async () => {
      if (this.#current === element && !sound.error) return sound.paused ? sound.play().catch(show) : sound.pause();
      this.stop();
      [this.#current, this.#show] = [element, show];
      if (await tryPlaying(apiUrl(path, span ? { ...span, format: "wav" } : undefined), span?.start ?? 0)) return;
      if (await tryPlaying(`${apiUrl(path, { part: "vocals" })}#t=${span?.start ?? 0}`, 0))
        return this.#task.tell(MISSING);
      this.stop();
      this.#task.fail(UNPLAYABLE);
    };
    const element = iconButton(`Play ${song.title}`, "play", toggle, "round preview");
    return element;
  }
}
