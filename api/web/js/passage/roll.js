import { liveCanvas } from "../canvas.js";
import { fill, h } from "../dom.js";
import { clamp } from "../units.js";
import { Painter } from "./painter.js";
import { Pinch } from "./pinch.js";
import { spectrogramPicture } from "./spectrogram.js";
import { MARGINS, Viewport } from "./viewport.js";

/** @typedef {import("./workspace.js").Drag} Drag */

const LABEL =
  "Piano roll. Left and right arrows pick a note, up and down move it, plus and minus zoom, and space plays.";
const ZOOM_STEP = 1.5;
const DRAG_PIXELS = 3;

/** The spectrogram on a piano's keys, under whatever the panel in view draws. */
export class Roll {
  #workspace;
  #view;
  #canvas;
  #playhead = h("div", { class: "playhead" });
  #frame = 0;
  #shownPosition = NaN;
  #cancelDrag = () => {};

  /** @param {import("./workspace.js").Workspace} workspace */
  constructor(workspace) {
    const { deck, player, signal } = workspace;
    let picture = spectrogramPicture(workspace.passage.spectrogram);
    const view = (this.#view = new Viewport(workspace.passage));
    const pinch = new Pinch(view);
    const legend = h("div", { class: "legend" });
    this.#workspace = workspace;
    this.#canvas = liveCanvas(LABEL, (surface) => {
      Object.assign(view, { width: surface.width, height: surface.height });
      const painter = new Painter(surface, view);
      painter.insidePlot(() => {
        painter.backdrop(workspace.passage.spectrogram, picture(surface.colours));
        if (workspace.selection) painter.band(workspace.selection, surface.colours.ink, 0.09);
        workspace.panel?.draw(painter);
      });
      painter.margins(deck.lines);
      fill(
        legend,
        ...(workspace.panel?.legend() ?? []).map(([colour, meaning]) => h("span", { class: colour }, meaning)),
      );
      this.#followPlayer();
    });
    const canvas = Object.assign(this.#canvas.element, { tabIndex: 0, role: "application" });
    for (const type of /** @type {const} */ (["pointerdown", "pointermove", "pointerup", "pointercancel"]))
      canvas.addEventListener(type, (event) => pinch.follow(event) && this.#canvas.redraw());
    canvas.onpointerdown = (event) => (pinch.isOn ? this.#cancelDrag() : this.#drag(event));
    canvas.onpointermove = (event) => event.buttons || (canvas.style.cursor = this.#cursor(event));
    canvas.ondblclick = (event) => this.#isOnMargin(event) || workspace.panel?.onDoubleClick?.(this.#pointOf(event));
    canvas.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    workspace.addEventListener("change", this.#canvas.redraw);
    workspace.addEventListener("move", () => {
      this.#cancelDrag();
      picture = spectrogramPicture(workspace.passage.spectrogram);
      view.turnTo(workspace.passage);
      this.#shownPosition = NaN;
    });
    player.addEventListener("change", () => this.#followPlayer(), { signal });
    this.element = h("div", { class: "roll" }, canvas, legend, this.#playhead, workspace.loading.element);
  }

  /** About the selection, or else the playhead. @param {number} steps Positive is closer. */
  zoom(steps) {
    const { selection, player } = this.#workspace;
    const around = selection ? (selection.start + selection.end) / 2 : player.position;
    this.#view.reveal(around);
    this.#view.zoomTime(ZOOM_STEP ** steps, around);
    this.#canvas.redraw();
  }

  fit() {
    this.#view.fit();
    this.#canvas.redraw();
  }

  /** True if the key was used. @param {KeyboardEvent} event */
  onKey(event) {
    const workspace = this.#workspace;
    /** @type {Record<string, () => void>} */
    const actions = {
      "+": () => this.zoom(1),
      "=": () => this.zoom(1),
      "-": () => this.zoom(-1),
      0: () => this.fit(),
      Escape: () => workspace.select(null),
      ...(event.target === this.#canvas.element && {
        Home: () => workspace.seek(0),
        ArrowLeft: () => workspace.deck.seek(workspace.player.position - 1),
        ArrowRight: () => workspace.deck.seek(workspace.player.position + 1),
        PageUp: () => this.#view.pan(0, 0.25),
        PageDown: () => this.#view.pan(0, -0.25),
      }),
    };
    const action = event.ctrlKey || event.metaKey || event.altKey ? undefined : actions[event.key];
    action?.();
    this.#canvas.redraw();
    return Boolean(action);
  }

  #followPlayer() {
    const { position, isPlaying } = this.#workspace.player;
    if (position !== this.#shownPosition && this.#view.reveal(position)) this.#canvas.redraw();
    this.#shownPosition = position;
    this.#playhead.hidden = this.#view.x(position) < MARGINS.left - 1;
    this.#playhead.style.translate = `${this.#view.x(position)}px`;
    cancelAnimationFrame(this.#frame);
    if (isPlaying && this.#playhead.isConnected) this.#frame = requestAnimationFrame(() => this.#followPlayer());
  }

  /** @param {MouseEvent} event */
  #pointOf({ offsetX, offsetY }) {
    return this.#view.pointAt(offsetX, offsetY);
  }

  /** @param {MouseEvent} event */
  #isOnMargin({ offsetX, offsetY }) {
    return offsetX < MARGINS.left || offsetY < MARGINS.top;
  }

  /** @param {PointerEvent} event */
  #cursor(event) {
    return this.#isOnMargin(event) ? "grab" : (this.#workspace.panel?.cursor?.(this.#pointOf(event)) ?? "text");
  }

  /** @param {PointerEvent} down */
  #drag(down) {
    if (down.button || !down.isPrimary) return;
    const [canvas, point, over] = [this.#canvas.element, this.#pointOf(down), new AbortController()];
    const drag = this.#isOnMargin(down)
      ? this.#panning(down)
      : (this.#workspace.panel?.grab?.(point) ?? this.#selecting(point.seconds));
    let hasMoved = false;
    /** @param {PointerEvent} event */
    const move = (event) => {
      if (event.pointerId !== down.pointerId) return;
      hasMoved ||= Math.hypot(event.offsetX - down.offsetX, event.offsetY - down.offsetY) > DRAG_PIXELS;
      if (hasMoved) drag.move(this.#pointOf(event), event);
    };
    const end = () => {
      over.abort();
      drag.end(hasMoved);
    };
    this.#cancelDrag = () => {
      if (!over.signal.aborted) drag.cancel?.();
      over.abort();
    };
    canvas.setPointerCapture(down.pointerId);
    canvas.addEventListener("pointermove", move, { signal: over.signal });
    canvas.addEventListener("pointerup", end, { signal: over.signal });
    canvas.addEventListener("pointercancel", this.#cancelDrag, { signal: over.signal });
  }

  /** @param {number} from @returns {Drag} */
  #selecting(from) {
    const workspace = this.#workspace;
    const { selection } = workspace;
    return {
      cancel: () => workspace.select(selection),
      move: ({ seconds }) => workspace.select({ start: Math.min(from, seconds), end: Math.max(from, seconds) }),
      end: (hasMoved) => {
        if (!hasMoved) workspace.select(null);
        if (!hasMoved || !workspace.player.isPlaying) workspace.seek(workspace.selection?.start ?? from);
      },
    };
  }

  /** @param {PointerEvent} down @returns {Drag} */
  #panning(down) {
    let last = down;
    return {
      move: (_, event) => {
        const { width, height } = this.#view.plot;
        this.#view.pan((last.offsetX - event.offsetX) / width, (event.offsetY - last.offsetY) / height);
        last = event;
        this.#canvas.redraw();
      },
      end: (hasMoved) => hasMoved || down.offsetX < MARGINS.left || this.#workspace.seek(this.#pointOf(down).seconds),
    };
  }

  /** @param {WheelEvent} event */
  #wheel(event) {
    event.preventDefault();
    const [view, { seconds, midi }] = [this.#view, this.#pointOf(event)];
    const factor = Math.exp(-clamp(event.deltaY, -40, 40) / 150);
    if (event.altKey || (event.ctrlKey && event.offsetX < MARGINS.left)) view.zoomPitch(factor, midi);
    else if (event.ctrlKey || event.metaKey) view.zoomTime(factor, seconds);
    else if (event.shiftKey) view.pan((event.deltaX + event.deltaY) / view.plot.width, 0);
    else view.pan(event.deltaX / view.plot.width, -event.deltaY / view.plot.height / 2);
    this.#canvas.redraw();
  }
}
