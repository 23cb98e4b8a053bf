import { call, finished } from "../api.js";
import { button, checkbox, folded, formatMenu, hint, menu, row } from "../controls.js";
import { download } from "../dom.js";
import { isKept } from "../takes/takes.js";
import { Task } from "../task.js";

/** @param {import("../player/deck.js").Deck} deck @param {import("../takes/takes.js").Takes} takes */
export function exportSection(deck, takes) {
  const [task, format] = [new Task(), formatMenu()];
  const tuned = checkbox("Tune my take to the melody", false);
  const range = menu("How much", [
    ["song", "The whole song"],
    ["loop", "The loop"],
  ]);
  deck.addEventListener("change", () => {
    range.input.options[1].disabled = !deck.loop;
    if (!deck.loop) range.input.value = "song";
  });

  async function save() {
    // The server mixes only takes that it has.
    if (takes.chosen && !isKept(takes.chosen.take)) await takes.keep(takes.chosen.take);
    const take = takes.chosen?.take;
    if (take && !isKept(take)) return;
    const json = {
      ...deck.mix,
      ...(range.input.value === "loop" && deck.loop),
      edits: deck.history.edits,
      take_id: take?.take_id,
      take_gain: deck.take?.gain,
      tune_take: tuned.input.checked,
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
    hint("As you hear it: the faders, the key, the tempo, your edits and the chosen take, which is kept."),
    row(range.element, format.element),
    tuned.element,
    button("Download", save, { symbol: "download", look: "primary" }),
    task.element,
  );
}
