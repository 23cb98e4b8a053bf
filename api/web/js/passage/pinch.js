// Fingers that are nearer than this along one axis say nothing about it.
const LEAST_SPREAD_PIXELS = 40;

/** Two fingers on the roll. Spreading them sideways zooms time, up and down zooms pitch, and moving both scrolls. */
export class Pinch {
  /** @type {Map<number, {x: number, y: number}>} */
  #fingers = new Map();
  #view;

  /** @param {import("./viewport.js").Viewport} view */
  constructor(view) {
    this.#view = view;
  }

  get isOn() {
    return this.#fingers.size > 1;
  }

  /** Give it every pointer event of the roll. True if the view has changed. @param {PointerEvent} event */
  follow({ type, pointerType, pointerId, offsetX, offsetY }) {
    if (pointerType !== "touch") return false;
    const before = this.#grip();
    if (type === "pointerup" || type === "pointercancel") this.#fingers.delete(pointerId);
    else this.#fingers.set(pointerId, { x: offsetX, y: offsetY });
    const after = this.#grip();
    if (type !== "pointermove" || !before || !after) return false;

    const view = this.#view;
    const { seconds, midi } = view.pointAt(before.x, before.y);
    view.zoomTime(after.width / before.width, seconds);
    view.zoomPitch(after.height / before.height, midi);
    view.pan((before.x - after.x) / view.plot.width, (after.y - before.y) / view.plot.height);
    return true;
  }

  #grip() {
    const [one, other] = this.#fingers.values();
    if (!other) return null;
    return {
      x: (one.x + other.x) / 2,
      y: (one.y + other.y) / 2,
      width: Math.max(Math.abs(one.x - other.x), LEAST_SPREAD_PIXELS),
      height: Math.max(Math.abs(one.y - other.y), LEAST_SPREAD_PIXELS),
    };
  }
}
