import { checkbox, field, row } from "../controls.js";
import { h } from "../dom.js";
import { audio } from "../sound/context.js";
import { click, countIn } from "../sound/metronome.js";
import { recordAlong } from "../sound/microphone.js";
import { Tape } from "../sound/tape.js";
import { status } from "../status.js";
import { clamp, octavesTo, sungIn } from "../units.js";

const SETTLING_SECONDS = 0.15;
const TEMPOS = { min: 40, max: 240 };

/** Records the user singing along with the passage, after a count-in. */
export class Recorder {
  /** The pitch so far, in the song's time. @type {[number, number | null][]} */
  #sung = [];
  #workspace;
  #tempo = h("input", { type: "number", ...TEMPOS, placeholder: "The song’s" });
  #metronome = checkbox("Metronome", false);

  /** @param {import("../passage/workspace.js").Workspace} workspace */
  constructor(workspace) {
    this.#workspace = workspace;
    this.settings = row(field("Beats a minute", this.#tempo), this.#metronome.element);
  }

  /**
   * A recording of the passage, and where in the song it begins. Pausing the player ends it early.
   *
   * @param {import("../task.js").Running} running
   */
  async record({ signal, progress }) {
    const { player, passage, deck } = this.#workspace;
    const { span } = passage;
    const over = new AbortController();
    const stopped = new Promise((resolve) => over.signal.addEventListener("abort", resolve));
    signal.addEventListener("abort", () => over.abort());
    const tape = new Tape({ rateHz: audio().sampleRate, mostSeconds: status.limits.take_seconds });

    try {
      player.pause(span.start);
      this.#setRecording(true);
      progress(null, "Finding the beat…");
      const { beatSeconds, beats } = await this.#beatsIn(span);
      progress(null, "Waiting for the microphone…");
      await recordAlong(player, over.signal, (seconds, midi, samples) => {
        tape.record(seconds, samples, midi);
        this.#sung.push([seconds, midi]);
        progress((seconds - span.start) / (span.end - span.start), "Recording. Press space to finish early.");
        this.#workspace.refresh();
      });

      progress(0, "Counting in…");
      player.play((earliest) => {
        const firstBeat = countIn(earliest + SETTLING_SECONDS, beatSeconds, deck.countdown, over.signal);
        const songBegins = firstBeat - ((beats[0] ?? 0) % beatSeconds);
        if (this.#metronome.input.checked)
          click(
            beats.map((seconds) => songBegins + seconds),
            over.signal,
          );
        return songBegins;
      });
      player.addEventListener("change", () => player.isPlaying || over.abort(), { signal: over.signal });
      await stopped;
      signal.throwIfAborted();
      if (!this.#sung.length)
        throw player.failure ?? new Error("That was stopped before the song began. Record again when you are ready.");
      return { audio: tape.file("The take"), start: tape.span.start };
    } finally {
      over.abort();
      player.pause(span.start);
      this.#sung = [];
      this.#setRecording(false);
    }
  }

  /** The singing so far, in the octave of the line that it follows. @param {import("../passage/painter.js").Painter} painter @param {Line} followed */
  draw(painter, followed) {
    const shift = octavesTo(
      this.#sung.flatMap(([, midi]) => midi ?? []),
      sungIn(followed),
    );
    painter.points(
      this.#sung.map(([seconds, midi]) => [seconds, midi === null ? null : midi + shift]),
      painter.colours.you,
      { width: 2.6 },
    );
  }

  /** In seconds from the span's start: the song's own beats, or a typed tempo's. @param {Span} span */
  async #beatsIn(span) {
    const { beats } = this.#workspace.deck;
    const typed = this.#tempo.valueAsNumber;
    if (typed) {
      const beatSeconds = 60 / clamp(typed, TEMPOS.min, TEMPOS.max);
      const count = Math.ceil((span.end - span.start) / beatSeconds);
      return { beatSeconds, beats: Array.from({ length: count }, (_, beat) => beat * beatSeconds) };
    }
    await beats.load(span);
    const inside = beats.times.filter((time) => time >= span.start && time < span.end);
    return { beatSeconds: beats.pulseAt(span.start).beatSeconds, beats: inside.map((time) => time - span.start) };
  }

  /** @param {boolean} isOn */
  #setRecording(isOn) {
    this.#workspace.isRecording = isOn;
    this.#workspace.refresh();
  }
}
