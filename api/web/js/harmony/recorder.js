import { checkbox, field, row } from "../controls.js";
import { h } from "../dom.js";
import { click, countIn } from "../sound/metronome.js";
import { recordAlong } from "../sound/microphone.js";
import { Tape } from "../sound/tape.js";
import { clamp, octavesTo, sungIn } from "../units.js";

const SETTLING_SECONDS = 0.15;
const TEMPOS = { min: 40, max: 240 };

/** Records the user singing along with the passage, after a count-in. */
export class Recorder {
  /** @type {Tape<TakeFacts> | null} */
  #tape = null;
  #workspace;
  #tempo = h("input", { type: "number", ...TEMPOS, placeholder: "The song’s" });
  #metronome = checkbox("Metronome", false);

  /** @param {import("../passage/workspace.js").Workspace} workspace */
  constructor(workspace) {
    this.#workspace = workspace;
    this.settings = row(field("Beats a minute", this.#tempo), this.#metronome.element);
  }

  /**
   * Records a take of the passage. Pausing the player ends it early. If it is abandoned, its draft stays.
   *
   * @param {string} role @param {import("../task.js").Running} running
   */
  async record(role, { signal, progress }) {
    const { player, passage, deck } = this.#workspace;
    const { span } = passage;
    const over = new AbortController();
    const stopped = new Promise((resolve) => over.signal.addEventListener("abort", resolve));
    signal.addEventListener("abort", () => over.abort());
    /** @type {TakeFacts} */
    const facts = { kind: "take", name: "The take", song: deck.song, role, key: 0, tempo: 1 };

    try {
      player.pause(span.start);
      this.#setRecording(true);
      progress(null, "Finding the beat…");
      const { beatSeconds, beats } = await this.#beatsIn(span);
      progress(null, "Waiting for the microphone…");
      await recordAlong(player, over.signal, (seconds, midi, samples) => {
        (this.#tape ??= new Tape(seconds, facts)).record(seconds, samples, midi);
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
      if (!this.#tape)
        throw player.failure ?? new Error("That was stopped before the song began. Record again when you are ready.");
      if (!this.#tape.hasSinging) throw new Error("No singing was heard. Check the microphone, and record again.");
      return this.#tape.draft;
    } finally {
      over.abort();
      player.pause(span.start);
      this.#tape?.close();
      this.#tape = null;
      this.#setRecording(false);
    }
  }

  /** The singing so far, in the octave of the line that it follows. @param {import("../passage/painter.js").Painter} painter @param {Line} followed */
  draw(painter, followed) {
    const line = this.#tape?.draft.line;
    if (line)
      painter.line(line, painter.colours.you, { width: 2.6, semitones: octavesTo(sungIn(line), sungIn(followed)) });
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
