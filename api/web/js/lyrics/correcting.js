import { call } from "../api.js";
import { button, dialog, hint, row } from "../controls.js";
import { h } from "../dom.js";
import { Task } from "../task.js";
import { clock } from "../units.js";

/** Opens a line that was heard, to be put right. @param {import("../player/deck.js").Deck} deck @param {TimedLine} line */
export function correctLine(deck, line) {
  const task = new Task();
  const input = h("input", { type: "text", value: line.text, maxLength: 500, dir: "auto", "aria-label": "The words" });

  /** @param {string} text */
  async function save(text) {
    const json = { start: line.start, text };
    const saved = await task.run("Saving…", () => call("PATCH", `${deck.path}/lyrics`, { json }));
    if (!saved) return;
    correcting.close();
    deck.setLyrics(saved.lines);
  }

  /** @param {SubmitEvent} event */
  const onsubmit = (event) => {
    event.preventDefault();
    void save(input.value);
  };
  const correcting = dialog(
    `The line at ${clock(line.start)}`,
    h(
      "form",
      { class: "stack", onsubmit },
      input,
      hint("Your words are searched from now on, and stay if the song is heard again."),
      row(
        h("button", { class: "button primary" }, "Save"),
        button("Remove the line", () => save(""), { symbol: "trash", look: "quiet" }),
      ),
    ),
    task.element,
  );
  input.focus();
}
