import { button, menu, row } from "../controls.js";
import { clamp, hzToMidi, midiToHz, noteName, rounded } from "../units.js";

/** @typedef {import("./workspace.js").Point} Point */

const REACH_SEMITONES = 1.2;
const PAINTABLE = { low: 38, high: 96 };
const SHORTEST_SECONDS = 0.04;

/** Paints where the pitch truly lies, over a line that was heard wrongly. */
export class Brush {
  isOn = false;
  /** @type {Point[]} */
  #stroke = [];
  #workspace;
  #onPainted;

  /** @param {import("./workspace.js").Workspace} workspace @param {(hints: Hint[]) => unknown} onPainted */
  constructor(workspace, onPainted) {
    this.#workspace = workspace;
    this.#onPainted = onPainted;
    this.toggle = button("Paint the true pitch", () => this.turn(!this.isOn), { symbol: "brush" });
    this.toggle.ariaPressed = "false";

    // The same without a pointer.
    const keys = Array.from({ length: PAINTABLE.high - PAINTABLE.low + 1 }, (_, step) => PAINTABLE.high - step);
    const note = menu(
      "Or the selection is really",
      keys.map((midi) => [String(midi), noteName(midi)]),
    );
    const set = button(
      "Set",
      () => workspace.selection && onPainted([hintAt(workspace.selection, Number(note.input.value))]),
    );
    note.input.value = "60";
    workspace.addEventListener("change", () => (set.disabled = !workspace.selection));
    this.byName = row(note.element, set);
  }

  /** @param {boolean} isOn */
  turn(isOn) {
    this.isOn = isOn;
    this.toggle.ariaPressed = String(isOn);
    this.#workspace.refresh();
  }

  /** @param {Point} first @returns {import("./workspace.js").Drag} */
  grab(first) {
    this.#stroke = [first];
    return {
      move: (point) => {
        this.#stroke.push(point);
        this.#workspace.refresh();
      },
      cancel: () => {
        this.#stroke = [];
        this.#workspace.refresh();
      },
      end: () => {
        const hints = hintsAlong(this.#stroke);
        this.#stroke = [];
        this.#workspace.refresh();
        if (hints.length) this.#onPainted(hints);
      },
    };
  }

  /** @param {import("./painter.js").Painter} painter @param {Hint[]} hints Those already painted. */
  draw(painter, hints) {
    const colour = painter.colours.third;
    for (const hint of [...hints, ...hintsAlong(this.#stroke)])
      painter.band(hint, colour, 0.25, hzToMidi(hint.low_hz), hzToMidi(hint.high_hz));
  }
}

/** @param {Span} span @param {number} midi @returns {Hint} */
function hintAt({ start, end }, midi) {
  const [low_hz, high_hz] = [-1, 1].map((side) =>
    rounded(midiToHz(clamp(midi, PAINTABLE.low, PAINTABLE.high) + side * REACH_SEMITONES), 1),
  );
  return { start: rounded(start, 3), end: rounded(end, 3), low_hz, high_hz };
}

/** A hint for each level stretch of a stroke. @param {Point[]} stroke */
function hintsAlong(stroke) {
  const points = stroke.toSorted((a, b) => a.seconds - b.seconds);
  const hints = [];
  for (let first = 0, i = 1; i < points.length; i++) {
    const isLevel = Math.abs(points[i].midi - points[first].midi) < REACH_SEMITONES / 2;
    if ((isLevel && i < points.length - 1) || points[i].seconds - points[first].seconds < SHORTEST_SECONDS) continue;
    const stretch = points.slice(first, i);
    hints.push(
      hintAt(
        { start: points[first].seconds, end: points[i].seconds },
        stretch.reduce((sum, { midi }) => sum + midi, 0) / stretch.length,
      ),
    );
    first = i;
  }
  return hints;
}
