import { call } from "../api.js";
import { button, checkbox, fileButton, folded, hint, row, slider } from "../controls.js";
import { h } from "../dom.js";
import { tell } from "../messages.js";
import { Brush } from "../passage/brush.js";
import { holds } from "../passage/workspace.js";
import { takeList } from "../takes/list.js";
import { idOf, isKept, Takes } from "../takes/takes.js";
import { octavesTo, signed, sungIn } from "../units.js";

/** The user's takes of one voice: making, choosing, hearing and correcting them. */
export class VoiceTakes {
  #nudgedMs = 0;
  #takes;
  #workspace;
  #followed;
  #heard;

  /**
   * @param {import("../passage/workspace.js").Workspace} workspace
   * @param {import("./recorder.js").Recorder} recorder
   * @param {{role: string, voice: string, followed: () => Line, canRecord?: () => boolean}} options
   */
  constructor(workspace, recorder, { role, voice, followed, canRecord = () => true }) {
    const takes = (this.#takes = new Takes(workspace.deck.song, role, workspace.signal));
    this.#workspace = workspace;
    this.#followed = followed;
    this.#heard = checkbox(`Play my ${voice} too`, false, () => workspace.refresh());
    this.brush = new Brush(workspace, (hints) =>
      this.#correct({ hints: [...(this.take?.hints ?? []), ...hints.map((one) => moved(one, -this.#semitones))] }),
    );
    const timing = slider("Timing", {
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
    const corrections = folded(
      "Correct this take",
      hint("Paint over any note that you missed, or move the whole take earlier or later."),
      row(
        this.brush.toggle,
        button("Clear", () => this.#clearHints()),
      ),
      this.brush.byName,
      timing.element,
    );
    corrections.ontoggle = () => corrections.open || this.brush.turn(false);

    /** @param {import("../task.js").Running} running */
    const sing = async (running) => {
      const draft = await recorder.record(role, running);
      running.progress(null, "Listening to the take…");
      return takes.send(draft);
    };
    const record = button(`Record the ${voice}`, () => takes.use("Waiting for the microphone…", sing), {
      symbol: "record",
      look: "tinted grow",
    });
    const load = fileButton("Load", ([file]) =>
      takes.use("Loading the take…", () => takes.upload(file, { start: workspace.passage.span.start })),
    );
    load.children[0].ariaLabel = `Load a recording of the ${voice}`;
    const list = takeList(takes, `Your ${voice} takes`, {
      // The server separates and scores only by takes that it has.
      pick: (take) => (isKept(take) ? takes.choose(take) : takes.keep(take)),
      keep: (draft) => takes.keep(draft),
      discard: (take) => takes.discard(take),
    });
    const [making, choosing] = [h("fieldset", { class: "row" }, record, load), h("fieldset", {}, list.element)];

    /** @type {unknown} */
    let chosenId;
    takes.addEventListener("choice", () => {
      const take = takes.chosen?.take;
      if ((take && idOf(take)) !== chosenId) {
        chosenId = take && idOf(take);
        timing.set((this.#nudgedMs = 0));
        this.brush.turn(false);
      }
      if (take && !this.take) workspace.moveTo(take);
      workspace.refresh();
    });
    workspace.addEventListener("move", () => this.take || takes.choose(null));
    workspace.addEventListener("change", () => {
      making.disabled = workspace.isRecording || !canRecord();
      choosing.disabled = workspace.isRecording;
      this.#heard.element.hidden = corrections.hidden = !this.take;
    });
    this.element = h("div", { class: "stack" }, making, takes.task.element, choosing, this.#heard.element, corrections);
  }

  /** The chosen take, if it was sung to this passage. */
  get take() {
    const [take, { span }] = [this.#takes.chosen?.take, this.#workspace.passage];
    const isHere = take && (holds(span, (take.start + take.end) / 2) || holds(take, (span.start + span.end) / 2));
    return isHere && isKept(take) ? take : null;
  }

  /** @returns {import("../sound/mixer.js").Layer[]} */
  layers() {
    const [{ take }, buffer] = [this, this.#takes.chosen?.sound];
    const gain = Number(this.#heard.input.checked && !this.#workspace.isRecording);
    return take && buffer ? [{ buffer, start: take.start, gain }] : [];
  }

  /** @param {import("../passage/painter.js").Painter} painter */
  draw(painter, line = this.take?.line) {
    const semitones = this.#semitones;
    this.brush.draw(painter, this.take?.hints.map((one) => moved(one, semitones)) ?? []);
    if (line) painter.line(line, painter.colours.you, { semitones });
  }

  /** The octaves by which the take is drawn, to lie on the line that it follows. */
  get #semitones() {
    return this.take ? octavesTo(sungIn(this.take.line), sungIn(this.#followed())) : 0;
  }

  #clearHints() {
    const { take } = this;
    if (!take?.hints.length) return;
    this.#correct({ hints: [] });
    tell("The painted pitches were cleared.", {
      action: { label: "Undo", act: () => this.#correct({ hints: take.hints }, take) },
    });
  }

  /** @param {{hints?: Hint[], start?: number}} json */
  #correct(json, take = this.take) {
    const retry = () => this.#correct(json, take);
    void this.#takes.use("Correcting…", () => call("PATCH", `/takes/${take?.take_id}`, { json }), { retry });
  }
}

/** @param {Hint} hint @param {number} semitones @returns {Hint} */
function moved(hint, semitones) {
  return { ...hint, low_hz: hint.low_hz * 2 ** (semitones / 12), high_hz: hint.high_hz * 2 ** (semitones / 12) };
}
