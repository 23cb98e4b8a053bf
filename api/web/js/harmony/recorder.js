import { checkbox, field, row } from "../controls.js";
import { h } from "../dom.js";
import { click, findBeat } from "../sound/beat.js";
import { audio } from "../sound/context.js";
import { openMicrophone } from "../sound/microphone.js";
import { clamp, octavesTo, sungIn } from "../units.js";

const COUNT_IN_BEATS = 4;
const SETTLING_SECONDS = 0.2;
const CLICK_HZ = { countIn: 1760, metronome: 1320 };
const TEMPOS = { min: 40, max: 240 };

/** Records the user singing along with the passage, after a count-in. */
export class Recorder {
  /** The pitch so far, in the song's time. @type {[number, number | null][]} */
  #sung = [];
  #workspace;
  #tempo = h("input", { type: "number", ...TEMPOS });
  #metronome = checkbox("Metronome", false);
  countdown = h("div", { class: "countdown", "aria-hidden": true });

  /** @param {import("../passage/workspace.js").Workspace} workspace */
  constructor(workspace) {
    this.#workspace = workspace;
    this.#tempo.valueAsNumber = Math.round(findBeat(workspace.passage.stems.mix).bpm);
    this.settings = row(field("Beats a minute", this.#tempo), this.#metronome.element);
  }

  /**
   * A recording that begins at the passage's start. Pausing the player ends it early.
   *
   * @param {import("../task.js").Running} running
   */
  async record({ signal, progress }) {
    const { player, passage } = this.#workspace;
    const over = new AbortController();
    const stop = () => over.abort();
    const stopped = new Promise((resolve) => over.signal.addEventListener("abort", resolve));
    signal.addEventListener("abort", stop);
    let [songBegins, heardFrom, beat, firstBeat] = [Infinity, Infinity, 1, Infinity];

    /** @param {number} time @param {number | null} midi */
    const follow = (time, midi) => {
      const beatsToGo = Math.ceil((firstBeat - time) / beat);
      this.countdown.textContent =
        beatsToGo > 0 && beatsToGo <= COUNT_IN_BEATS ? String(COUNT_IN_BEATS + 1 - beatsToGo) : "";
      if (time < heardFrom) return;
      this.#sung.push([passage.span.start + time - heardFrom, midi]);
      progress((time - heardFrom) / (passage.span.end - passage.span.start), "Recording. Press space to finish early.");
      this.#workspace.refresh();
    };

    try {
      const { bpm, offset } = findBeat(
        passage.stems.mix,
        clamp(this.#tempo.valueAsNumber || 100, TEMPOS.min, TEMPOS.max),
      );
      const microphone = await openMicrophone(over.signal, follow);
      beat = 60 / bpm;
      firstBeat = audio().currentTime + SETTLING_SECONDS + COUNT_IN_BEATS * beat;
      songBegins = firstBeat - offset;
      heardFrom = songBegins + microphone.roundTripSeconds();
      /** @param {number} first @param {number} count */
      const beats = (first, count) => Array.from({ length: count }, (_, i) => firstBeat + (first + i) * beat);
      click(beats(-COUNT_IN_BEATS, COUNT_IN_BEATS), CLICK_HZ.countIn, over.signal);
      if (this.#metronome.input.checked)
        click(beats(0, Math.ceil(passage.stems.mix.duration / beat)), CLICK_HZ.metronome, over.signal);

      progress(0, "Counting in…");
      player.pause();
      this.#setRecording(true);
      player.play(passage.span.start, songBegins);
      // The last of the singing is still on its way in when the song ends.
      const finish = () => player.isPlaying || setTimeout(stop, 1000 * (heardFrom - songBegins + SETTLING_SECONDS));
      player.addEventListener("change", finish, { signal: over.signal });
      await stopped;
      signal.throwIfAborted();
      if (!this.#sung.length)
        throw new Error("That was stopped before the song began. Record again when you are ready.");
      return microphone.recording("The take", heardFrom);
    } finally {
      stop();
      player.pause(passage.span.start);
      this.#sung = [];
      this.countdown.textContent = "";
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

  /** @param {boolean} isOn */
  #setRecording(isOn) {
    this.#workspace.isRecording = isOn;
    this.#workspace.refresh();
  }
}
