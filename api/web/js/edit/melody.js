import { call } from "../api.js";
import { button, dialog, field, hint, menu } from "../controls.js";
import { h } from "../dom.js";
import { Task } from "../task.js";

/**
 * Asks for a song, and tunes the selection or the passage to its melody.
 *
 * @param {import("./session.js").Session} session @param {() => number} strength
 */
export function melodyButton(session, strength) {
  function ask() {
    const { workspace } = session;
    const task = new Task(workspace.signal);
    const source = menu("Melody", []);
    const filter = h("input", { type: "search", maxLength: 200, placeholder: "Title or artist", oninput: listSongs });

    async function listSongs() {
      const found = await task.run("Loading songs…", ({ signal }) =>
        call("GET", "/songs", { query: { q: filter.value }, signal }),
      );
      if (found) source.offer(found.songs.map((/** @type {Song} */ one) => [String(one.song_id), one.title]));
    }

    function tune() {
      if (!source.input.value) return;
      const range = workspace.selection ?? workspace.range;
      session.add({ type: "tune", ...range, melody: Number(source.input.value), strength: strength() });
      shown.close();
    }

    const shown = dialog(
      "Tune to a melody",
      hint("Choose a MIDI file of this song, the original recording, or a song that came with UltraStar notes."),
      field("Find a song", filter),
      source.element,
      button("Tune to it", tune, { look: "primary" }),
      task.element,
    );
    void listSongs();
  }
  return button("Tune to a melody…", ask, { look: "small" });
}
