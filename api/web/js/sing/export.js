import { call, finished } from "../api.js";
import { button, folded, formatMenu, hint, menu, row } from "../controls.js";
import { download } from "../dom.js";
import { Task } from "../task.js";

/** @param {import("../player/deck.js").Deck} deck @param {import("./performance.js").Performance} performance */
export function exportSection(deck, performance) {
  const [task, format] = [new Task(), formatMenu()];
  const range = menu("How much", [
    ["song", "The whole song"],
    ["loop", "The loop"],
  ]);
  deck.addEventListener("change", () => {
    range.input.options[1].disabled = !deck.loop;
    if (!deck.loop) range.input.value = "song";
  });

  async function save() {
    const json = {
      ...deck.mix,
      ...(range.input.value === "loop" && deck.loop),
      edits: deck.history.edits,
      take_id: performance.take?.take_id,
      take_gain: deck.take?.gain,
      format: format.input.value,
    };
    const job = await task.run(
      "Mixing…",
      async (running) => finished(await call("POST", `${deck.path}/mixes`, { json }), running),
      { cancellable: true },
    );
    if (job) download(job.file_url);
  }

  return folded(
    "Export this mix",
    hint("As you hear it: the faders, the key, the tempo, your edits and the chosen take."),
    row(range.element, format.element),
    button("Download", save, { symbol: "download", look: "primary" }),
    task.element,
  );
}
