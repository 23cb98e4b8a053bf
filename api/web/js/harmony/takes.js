import { call, checkSize, formOf, request } from "../api.js";
import { button, checkbox, confirmThen, fileButton, folded, hint, iconButton, menu, row, slider } from "../controls.js";
import { h } from "../dom.js";
import { Brush } from "../passage/brush.js";
import { decoded } from "../sound/context.js";
import { status } from "../status.js";
import { Task } from "../task.js";
import { octavesTo, signed, sungIn } from "../units.js";

/** The user's takes of one voice in this passage: making, choosing, hearing and correcting them. */
export class Takes {
  /** @type {Take | null} */
  take = null;
  /** @type {AudioBuffer | null} */
  #sound = null;
  /** The octaves by which the take is drawn, to lie on the line that it follows. */
  #semitones = 0;
  #nudgedMs = 0;
  #workspace;
  #options;
  #menu;
  #heard;
  #timing;
  #corrections;

  /**
   * @param {import("../passage/workspace.js").Workspace} workspace
   * @param {import("./recorder.js").Recorder} recorder
   * @param {{role: string, voice: string, followed: () => Line, onChange: () => unknown}} options
   */
  constructor(workspace, recorder, options) {
    const { voice } = options;
    this.#workspace = workspace;
    this.#options = options;
    this.task = new Task(workspace.signal);
    this.brush = new Brush(workspace, (hints) =>
      this.#correct({ hints: [...(this.take?.hints ?? []), ...hints.map((one) => moved(one, -this.#semitones))] }),
    );
    this.#menu = menu(`Your ${voice} takes`, [], (takeId) =>
      this.#use("Loading the take…", async () => (takeId ? call("GET", `/takes/${takeId}`) : null)),
    );
    this.#heard = checkbox(`Play my ${voice} too`, false, () => workspace.refresh());
    this.#timing = slider("Timing", {
      min: -400,
      max: 400,
      step: 10,
      value: 0,
      show: (ms) => `${signed(ms)} ms`,
      onChange: (ms) => {
        this.#correct({ start: Math.max((this.take?.start ?? 0) + (ms - this.#nudgedMs) / 1000, 0) });
        this.#nudgedMs = ms;
      },
    });
    this.#corrections = folded(
      "Correct this take",
      hint("Paint over any note that you missed, or move the whole take earlier or later."),
      row(
        this.brush.toggle,
        button("Clear", () => this.#correct({ hints: [] })),
      ),
      this.brush.byName,
      this.#timing.element,
    );
    this.#corrections.ontoggle = () => this.#corrections.open || this.brush.turn(false);

    const record = button(
      `Record the ${voice}`,
      () => this.#keep("Waiting for the microphone…", (running) => recorder.record(running)),
      { symbol: "record", look: "tinted grow" },
    );
    const load = fileButton("Load", ([file]) =>
      this.#keep("Loading the take…", async () => ({ audio: file, start: workspace.passage.span.start })),
    );
    const remove = iconButton(`Delete this ${voice} take`, "trash", () =>
      confirmThen("Delete this take?", "The recording cannot be brought back.", "Delete", () =>
        this.#use("Deleting…", () => call("DELETE", `/takes/${this.take?.take_id}`)),
      ),
    );
    const [choosing, making] = [row(this.#menu.element, remove), h("fieldset", { class: "row" }, record, load)];
    load.children[0].ariaLabel = `Load a recording of the ${voice}`;
    workspace.addEventListener("change", () => {
      making.disabled = workspace.isRecording;
      choosing.hidden = this.#menu.input.length < 2;
      remove.disabled = this.#heard.element.hidden = this.#corrections.hidden = !this.take;
    });
    workspace.addEventListener("move", () => {
      this.take = this.#sound = null;
      void this.task.run("Loading your takes…", () => this.#list());
    });
    this.element = h(
      "div",
      { class: "stack" },
      making,
      this.task.element,
      choosing,
      this.#heard.element,
      this.#corrections,
    );
    void this.task.run("Loading your takes…", () => this.#list());
  }

  /** @returns {import("../sound/mixer.js").Layer[]} */
  layers() {
    return this.#sound && this.take
      ? [
          {
            buffer: this.#sound,
            start: this.take.start,
            gain: Number(this.#heard.input.checked && !this.#workspace.isRecording),
          },
        ]
      : [];
  }

  /** @param {import("../passage/painter.js").Painter} painter */
  draw(painter, line = this.take?.line) {
    this.brush.draw(painter, this.take?.hints.map((one) => moved(one, this.#semitones)) ?? []);
    if (line) painter.line(line, painter.colours.you, { semitones: this.#semitones });
  }

  /** @param {string} label @param {(running: import("../task.js").Running) => Promise<{audio: File, start: number}>} make */
  #keep(label, make) {
    const { path } = this.#workspace.deck;
    return this.#use(label, async (running) => {
      const { audio, start } = await make(running);
      checkSize([audio], status.limits.recording_bytes);
      running.progress(null, "Listening to the take…");
      return call("POST", `${path}/takes`, { form: formOf({ audio, start, role: this.#options.role }) });
    });
  }

  /** @param {{hints?: Hint[], start?: number}} json */
  #correct(json) {
    void this.#use("Correcting…", () => call("PATCH", `/takes/${this.take?.take_id}`, { json }));
  }

  /** @param {string} label @param {(running: import("../task.js").Running) => Promise<Take | null>} get */
  async #use(label, get) {
    /** @param {import("../task.js").Running} running */
    const work = async (running) => {
      const take = await get(running);
      const sound = take && (await decoded(await request("GET", `/takes/${take.take_id}/audio`, running)));
      if (take?.take_id !== this.take?.take_id) {
        this.#semitones = take ? octavesTo(sungIn(take.line), sungIn(this.#options.followed())) : 0;
        this.#timing.set((this.#nudgedMs = 0));
        this.brush.turn(false);
      }
      [this.take, this.#sound] = [take, sound];
      await this.#list();
      this.#options.onChange();
    };
    await this.task.run(label, work, { cancellable: true });
  }

  async #list() {
    const [{ path }, { span }] = [this.#workspace.deck, this.#workspace.passage];
    /** @type {{takes: Take[]}} */
    const { takes } = await call("GET", `${path}/takes`);
    const here = takes.filter(
      (take) => take.role === this.#options.role && take.start < span.end && take.end > span.start,
    );
    this.#menu.offer([
      ["", "None chosen"],
      ...here.map((take) => /** @type {[string, string]} */ ([String(take.take_id), take.name])),
    ]);
    this.#menu.input.value = String(this.take?.take_id ?? "");
    this.#workspace.refresh();
  }
}

/** @param {Hint} hint @param {number} semitones @returns {Hint} */
function moved(hint, semitones) {
  return { ...hint, low_hz: hint.low_hz * 2 ** (semitones / 12), high_hz: hint.high_hz * 2 ** (semitones / 12) };
}
