import { call, finished, STOPPABLE } from "../api.js";
import {
  button,
  checkbox,
  folded,
  formatMenu,
  hint,
  iconButton,
  menu,
  row,
  section,
  segmented,
  slider,
  spanFields,
} from "../controls.js";
import { download, fill, h } from "../dom.js";
import { keyName } from "../keys.js";
import { givingWay } from "../sound/giving-way.js";
import { status } from "../status.js";
import { Task } from "../task.js";
import { clamp, percent, rounded, signed } from "../units.js";
import { suitingKey } from "./voice.js";

/** @typedef {import("../player/deck.js").Deck} Deck */

// Finding the key is slow work for the server, so the first notes and sound go before it.
const KEY_DELAY_MS = 2500;

/** @param {Deck} deck @param {AbortSignal} signal */
export function keyAndTempo(deck, signal) {
  /** @type {Key | null} */
  let songKey = null;
  const key = dial(deck, "key", { label: "Key", step: 1, verbs: ["Lower the key", "Raise the key"], show: signed });
  const tempo = dial(deck, "tempo", { label: "Tempo", step: 0.05, verbs: ["Slower", "Quicker"], show: percent });
  const offer = h("div", { class: "contents" });
  const reset = button("Reset", () => deck.setMix({ key: 0, tempo: 1 }), {
    look: "quiet small",
    title: "Back to the song’s own key and tempo",
  });

  /** @type {number | null} */
  let offered = null;
  function show() {
    const { mix } = deck;
    key.note.textContent = songKey ? keyName(songKey, mix.key) + (mix.key ? `, from ${keyName(songKey)}` : "") : "";
    reset.disabled = !mix.key && mix.tempo === 1;
    const suiting = suitingKey(deck.song, deck.outline);
    const wanted = suiting === mix.key ? null : suiting;
    if (wanted === offered) return;
    offered = wanted;
    fill(
      offer,
      wanted !== null &&
        button(`Use the key that suits your hum (${signed(wanted)})`, () => deck.setMix({ key: wanted }), {
          look: "tinted small wraps",
        }),
    );
  }
  deck.addEventListener("change", show);
  show();

  /** @param {AbortSignal} attempt */
  const askKey = (attempt) =>
    call("GET", `${deck.path}/key`, { signal: AbortSignal.any([signal, attempt]), headers: STOPPABLE });
  setTimeout(async () => {
    // The key's name is a courtesy, and the song plays without it.
    songKey = await givingWay(deck.player, askKey).catch(() => null);
    show();
  }, KEY_DELAY_MS);
  return h(
    "section",
    { class: "section" },
    h("header", {}, h("h2", {}, "Key and tempo"), reset),
    key.element,
    offer,
    tempo.element,
  );
}

/**
 * A slider between two buttons, under its value.
 *
 * @param {Deck} deck @param {"key" | "tempo"} name
 * @param {{label: string, step: number, verbs: string[], show: (value: number) => string}} options
 */
function dial(deck, name, { label, step, verbs, show }) {
  const [min, max] = status.mix_ranges[name];
  const choose = (/** @type {number} */ value) => deck.setMix({ [name]: rounded(clamp(value, min, max), 2) });
  const control = slider(label, {
    min,
    max,
    step,
    value: deck.mix[name],
    origin: (min + max) / 2,
    show,
    onChange: choose,
  });
  const [less, more] = [-1, 1].map((way, i) =>
    iconButton(verbs[i], i ? "plus" : "minus", () => choose(deck.mix[name] + way * step), "small"),
  );
  const note = h("span", { class: "note" });
  let shown = deck.mix[name];
  deck.addEventListener("change", () => shown === deck.mix[name] || control.set((shown = deck.mix[name])));
  return { element: h("div", { class: "dial" }, control.element, note, less, more), note };
}

/** @param {Deck} deck */
export function loopSection(deck) {
  const { grid } = deck;
  const toggle = button("", () => deck.toggleLoop(), { look: "grow" });
  const snapping = segmented("Snap to", { lines: "Lines", beats: "Beats" }, grid.snapsTo, (places) => {
    grid.snapsTo = places === "lines" ? places : "beats";
    if (deck.loop) void deck.loopWhenFound(snappedWhole(deck.loop));
    show();
  });
  /** @param {Span} loop */
  const snappedWhole = async (loop) => grid.snapped(await grid.snapped(loop, "start", loop.start), "end", loop.end);
  const times = spanFields("Loop", ({ start, end }) => {
    const loop = { start, end: Math.min(end, deck.song.seconds) };
    if (loop.end - loop.start < 0.1) return deck.task.fail("A loop must lie within the song, and last 0.1 s or more.");
    deck.task.clear();
    deck.setLoop(loop);
  });
  const steppers = /** @type {const} */ (["start", "end"]).map((edge) => {
    const step = (/** @type {-1 | 1} */ way) => deck.loop && deck.loopWhenFound(grid.stepped(deck.loop, edge, way));
    return h(
      "div",
      { class: "stepper" },
      iconButton(`Move the loop’s ${edge} earlier`, "left", () => step(-1), "small"),
      edge === "start" ? "Start" : "End",
      iconButton(`Move the loop’s ${edge} later`, "right", () => step(1), "small"),
    );
  });
  const edges = h("div", { class: "stack" }, times.element, h("div", { class: "row spread" }, ...steppers));
  const countIn = checkbox("Count in four beats", deck.countsIn, () => deck.setCountIn(countIn.input.checked));

  /** @type {Span | null | undefined} */
  let shown;
  function show() {
    toggle.textContent = deck.loop ? "Stop looping" : grid.snapsTo === "lines" ? "Loop this line" : "Loop eight beats";
    toggle.classList.toggle("tinted", Boolean(deck.loop));
    snapping.hidden = !deck.lines.length;
    edges.hidden = !deck.loop;
    if (shown !== deck.loop) times.set((shown = deck.loop));
  }
  deck.addEventListener("change", show);
  deck.addEventListener("lyrics", show);
  show();
  return section("Loop", row(toggle, snapping), edges, countIn.element);
}

/** @param {Deck} deck @param {import("./performance.js").Performance} performance */
export function exportSection(deck, performance) {
  const [task, format] = [new Task(), formatMenu()];
  const range = menu("How much", [
    ["song", "The whole song"],
    ["loop", "The loop"],
  ]);
  deck.addEventListener("change", () => {
    range.input.options[1].disabled = !deck.loop;
    if (!deck.loop) range.input.value = "song";
  });

  async function save() {
    const json = {
      ...deck.mix,
      ...(range.input.value === "loop" && deck.loop),
      edits: deck.history.edits,
      take_id: performance.take?.take_id,
      take_gain: deck.take?.gain,
      format: format.input.value,
    };
    const job = await task.run(
      "Mixing…",
      async (running) => finished(await call("POST", `${deck.path}/mixes`, { json }), running),
      { cancellable: true },
    );
    if (job) download(job.file_url);
  }

  return folded(
    "Export this mix",
    hint("As you hear it: the faders, the key, the tempo, your edits and the chosen take."),
    row(range.element, format.element),
    button("Download", save, { symbol: "download", look: "primary" }),
    task.element,
  );
}
