import { apiUrl, call, finished, request } from "../api.js";
import {
  button,
  checkbox,
  confirmThen,
  formatMenu,
  hint,
  iconButton,
  menu,
  row,
  section,
  segmented,
  slider,
} from "../controls.js";
import { download, h } from "../dom.js";
import { Derived } from "../passage/derived.js";
import { renderPart } from "../passage/loading.js";
import { decoded, loudness } from "../sound/context.js";
import { Task } from "../task.js";
import { noteName, quantile, signed, sungIn } from "../units.js";
import { fittingSection, instrumentPath } from "./fitting.js";
import { keyboard } from "./keyboard.js";
import { timbreChart } from "./timbre.js";

/** @typedef {{buffer: AudioBuffer, start: number, gain: number, notes: Note[]}} Played */

/** @param {import("../passage/workspace.js").Workspace} workspace @returns {import("../passage/workspace.js").Panel} */
export function instrumentPanel(workspace) {
  const { deck, signal } = workspace;
  const [choosing, saving] = [new Task(signal), new Task()];
  /** @type {Instrument[]} */
  let instruments = [];
  let listeningTo = "instrument";

  const chart = timbreChart();
  const keys = keyboard(choosing, chart.mark);
  const chosen = menu("Instrument", [], choose);
  const [credit, format] = [hint(""), formatMenu()];
  const transpose = slider("Transpose", {
    min: -24,
    max: 24,
    step: 1,
    value: 0,
    show: (semitones) => `${signed(semitones)} st`,
    onChange: () => played.make(),
  });
  const expression = checkbox("Follow the singer’s slides and vibrato", false, () => played.make());
  /** @type {Derived<Played | null>} */
  const played = new Derived(workspace, {
    label: "Playing the singer’s notes…",
    isWanted: () => workspace.panel?.side === side && instruments.length > 0,
    make: perform,
  });
  const path = () => instrumentPath(chosen.input.value);
  const remove = iconButton("Delete this instrument", "trash", () =>
    confirmThen(
      `Delete “${chosen.input.value}”?`,
      "To have it again, you would fit it again from your recordings.",
      "Delete",
      async () => {
        if (await choosing.run("Deleting…", () => request("DELETE", path()))) await list();
      },
    ),
  );

  /** @param {string} [wanted] */
  async function list(wanted) {
    const found = await choosing.run("Loading instruments…", ({ signal }) => call("GET", "/instruments", { signal }));
    if (!found) return;
    instruments = found.instruments;
    chosen.offer(
      instruments.map(({ name, built_in }) => [name, built_in ? name[0].toUpperCase() + name.slice(1) : name]),
    );
    await choose((chosen.input.value = wanted ?? instruments[0].name));
  }

  /** @param {string} name */
  async function choose(name) {
    const instrument = instruments.find((one) => one.name === name) ?? instruments[0];
    remove.hidden = instrument.built_in;
    credit.textContent = instrument.credit;
    keys.set(path(), quantile(sungIn(workspace.passage.singing.sung), 0.5) || 60);
    void played.make();
    const timbre = await choosing.run("Drawing its timbre…", ({ signal }) =>
      call("GET", `${path()}/timbre`, { signal }),
    );
    if (timbre) chart.set(timbre, instrument.pitches);
  }

  /** @param {Span & {mix?: boolean, format?: string}} options @param {import("../task.js").Running} running */
  async function performance(options, running) {
    const json = {
      ...options,
      edits: deck.history.edits,
      instrument: chosen.input.value,
      transpose: transpose.input.valueAsNumber,
      expression: expression.input.checked,
    };
    return finished(await call("POST", `${deck.path}/performances`, { json }), running);
  }

  /** @param {import("../task.js").Running} running @returns {Promise<Played | null>} */
  async function perform(running) {
    const { span, singing } = workspace.passage;
    if (!singing.notes.length) {
      played.task.tell("Nobody sings in this passage, so there is nothing to play.");
      return null;
    }
    const { job_id, result } = await performance(span, running);
    const buffer = await decoded(await request("GET", `/jobs/${job_id}/file`, running));
    const vocals = await renderPart(deck.path, span, deck.history.edits, "vocals", running.signal);
    played.task.tell(...result.warnings);
    return { buffer, start: span.start, gain: loudness(vocals) / (loudness(buffer) || 1), notes: result.notes };
  }

  async function save() {
    const job = await saving.run(
      "Exporting…",
      (running) => performance({ ...workspace.range, mix: true, format: format.input.value }, running),
      { cancellable: true },
    );
    if (job) download(job.file_url);
  }

  const side = h(
    "div",
    {},
    h(
      "section",
      { class: "section" },
      row(
        chosen.element,
        iconButton("Download this instrument", "download", () => download(apiUrl(path()))),
        remove,
      ),
      credit,
      choosing.element,
    ),
    section(
      "In the singer’s place",
      hint("Press play to hear it take over the tune."),
      transpose.element,
      expression.element,
      played.task.element,
      row(format.element, button("Download", save, { symbol: "download" })),
      saving.element,
    ),
    section(
      "Timbre across pitch",
      h("div", { class: "timbre" }, chart.element),
      hint("Each row is an overtone, stronger where the colour is. Ticks mark the notes that it learned from."),
    ),
    fittingSection(() => instruments, list),
  );
  void list();

  return {
    side,
    below: h(
      "div",
      { class: "contents" },
      keys.element,
      h("p", { class: "hint centred for-keyboards" }, "Try it: click the keys, or type on the row from A to L."),
    ),
    transport: segmented("Listen to", { singer: "Singer", instrument: "Instrument" }, listeningTo, (voice) => {
      listeningTo = voice;
      workspace.refresh();
    }),
    legend: () => [
      ["song", "The singer’s pitch"],
      ["you", "The instrument"],
    ],
    onKey: keys.onKey,

    layers() {
      return played.value && listeningTo === "instrument" ? [{ ...played.value, replaces: "voice" }] : [];
    },

    draw(painter) {
      for (const note of played.value?.notes ?? [])
        painter.note(note, painter.colours.you, { alpha: 0.55, label: noteName(note.pitch) });
      painter.line(workspace.passage.singing.sung, painter.colours.song, { width: 1.5 });
    },
  };
}
