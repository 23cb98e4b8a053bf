import { call, finished } from "../api.js";
import { button, folded, formatMenu, menu, row } from "../controls.js";
import { download } from "../dom.js";
import { Task } from "../task.js";

const NOTE_FORMATS = ["mid", "musicxml"];

/** @param {import("./session.js").Session} session */
export function exportSection(session) {
  const { workspace } = session;
  const [task, format] = [new Task(), formatMenu()];
  const range = menu("How much", [
    ["passage", "This passage"],
    ["song", "The whole song"],
  ]);
  const part = menu(
    "What",
    [
      ["mix", "The edited song"],
      ["vocals", "The edited voice alone"],
      ["accompaniment", "The backing alone"],
      ["harmony", "The added harmony alone"],
      ["mid", "The notes, as MIDI"],
      ["musicxml", "A lead sheet, as MusicXML"],
    ],
    (chosen) => (format.input.disabled = NOTE_FORMATS.includes(chosen)),
  );

  async function save() {
    const what = NOTE_FORMATS.includes(part.input.value)
      ? { format: part.input.value, edited: true }
      : { part: part.input.value, format: format.input.value };
    const json = { ...what, ...(range.input.value === "passage" && workspace.range), edits: session.edits };
    const job = await task.run(
      "Exporting…",
      async (running) => finished(await call("POST", `${workspace.deck.path}/exports`, { json }), running),
      { cancellable: true },
    );
    if (job) download(job.file_url);
  }

  return folded(
    "Export",
    part.element,
    row(range.element, format.element),
    button("Download", save, { symbol: "download", look: "primary" }),
    task.element,
  );
}
