import { call, formOf, request } from "../api.js";
import { button, confirmThen, folded, hint, iconButton, menu, row, section, slider } from "../controls.js";
import { fill, h } from "../dom.js";
import { icon } from "../icons.js";
import { decoded } from "../sound/context.js";
import { Task } from "../task.js";
import { clock, counted, percent, signed } from "../units.js";

const ROLE = "sing-along";
const TAKE_PEAK = 0.7;
const LARGEST_GAIN = 20;

/** The microphone, the score, and the takes that were kept. @param {import("../player/deck.js").Deck} deck @param {import("./performance.js").Performance} performance @param {AbortSignal} signal */
export function singAlongSection(deck, performance, signal) {
  const task = new Task(signal);
  const microphone = button("", toggleMicrophone, { look: "primary" });
  const advice = hint("Wear headphones, and sing in any octave. Each line is scored as you finish it.");
  const score = h("div", { class: "score", role: "status", "aria-label": "Score" });
  const unkept = row(
    button("Keep this take", keep, { look: "tinted grow" }),
    button("Discard", () => performance.discardTape()),
  );
  const chosen = menu("Your takes", [], (takeId) =>
    use("Loading the take…", async () => (takeId ? call("GET", `/takes/${takeId}`) : null)),
  );
  const remove = iconButton("Delete this take", "trash", () =>
    confirmThen("Delete this take?", "The recording cannot be brought back.", "Delete", () =>
      use("Deleting…", () => call("DELETE", `/takes/${performance.take?.take_id}`)),
    ),
  );
  const kept = row(chosen.element, remove);
  const level = slider("Take’s level", {
    min: -18,
    max: 12,
    step: 1,
    value: 0,
    show: (db) => `${signed(db)} dB`,
    onInput: (db) => {
      if (deck.take) deck.take = { ...deck.take, gain: fittingGain(deck.take.buffer) * 10 ** (db / 20) };
      deck.refresh();
    },
  });
  const delay = slider("Extra delay", {
    min: 0,
    max: 400,
    step: 10,
    value: performance.extraDelayMs,
    show: (ms) => `${ms} ms`,
    onChange: (ms) => performance.setExtraDelay(ms),
  });
  const timing = folded(
    "Microphone timing",
    hint("Raise this if your pitch is drawn late, as it may be with wireless headphones."),
    delay.element,
  );

  async function toggleMicrophone() {
    if (performance.isListening) {
      task.clear();
      deck.pause();
      return performance.stopListening();
    }
    setDown();
    await task.run("Waiting for the microphone…", () => performance.listen());
    if (performance.isListening) await deck.play();
  }

  async function keep() {
    const { tape } = performance;
    if (!tape) return;
    deck.pause();
    performance.stopListening();
    await use("Keeping the take…", async () => {
      const { key, tempo, span } = tape;
      const form = formOf({ audio: tape.file("The take"), start: span.start, role: ROLE, key, tempo });
      const take = await call("POST", `${deck.path}/takes`, { form });
      performance.discardTape();
      return take;
    });
  }

  /** A take is heard in the key and at the tempo that it was sung to. @param {string} label @param {() => Promise<Take | null>} get */
  function use(label, get) {
    return task.run(label, async (running) => {
      const take = await get();
      const buffer = take && (await decoded(await request("GET", `/takes/${take.take_id}/audio`, running)));
      running.signal.throwIfAborted();
      setDown();
      if (take && buffer) {
        performance.stopListening();
        deck.setMix({ key: take.key, tempo: take.tempo });
        performance.hear(take);
        deck.take = { buffer, start: take.start, gain: fittingGain(buffer) };
        level.set(0);
        deck.refresh();
        deck.seek(Math.max(take.start, deck.loop?.start ?? 0));
      }
      await list();
    });
  }

  function setDown() {
    performance.hear(null);
    deck.take = null;
    deck.refresh();
  }

  async function list() {
    /** @type {{takes: Take[]}} */
    const { takes } = await call("GET", `${deck.path}/takes`);
    const own = takes.filter(({ role }) => role === ROLE);
    chosen.offer([["", "None playing"], ...own.map(captioned)]);
    show();
  }

  function show() {
    const { isListening, tape, take, scores } = performance;
    fill(microphone, icon(isListening ? "stop" : "microphone"), isListening ? "Stop singing" : "Sing along");
    advice.hidden = scores.size > 0;
    score.hidden = !scores.size;
    const over = `Over ${counted(scores.size, deck.lines.length ? "line" : "phrase")}.`;
    if (scores.size)
      fill(score, h("strong", {}, percent(performance.meanScore)), h("p", {}, h("b", {}, "in tune"), over));
    unkept.hidden = !tape;
    kept.hidden = chosen.input.length < 2;
    chosen.input.value = String(take?.take_id ?? "");
    remove.disabled = level.element.hidden = !take;
    timing.hidden = !isListening && !tape;
  }

  deck.addEventListener("change", () => {
    const { take } = performance;
    if (take && (take.key !== deck.mix.key || take.tempo !== deck.mix.tempo)) setDown();
  });
  performance.addEventListener("change", show);
  show();
  void task.run("Loading your takes…", list);
  return section("Your voice", microphone, advice, task.element, score, unkept, kept, level.element, timing);
}

/** @type {WeakMap<AudioBuffer, number>} */
const fittingGains = new WeakMap();

/** Microphones differ widely, so each take starts with its peak at one level. @param {AudioBuffer} buffer */
function fittingGain(buffer) {
  const peakOf = () => buffer.getChannelData(0).reduce((peak, sample) => Math.max(peak, Math.abs(sample)), 0);
  const gain = fittingGains.get(buffer) ?? Math.min(TAKE_PEAK / peakOf(), LARGEST_GAIN);
  fittingGains.set(buffer, gain);
  return gain;
}

/** @param {Take} take @returns {[string, string]} */
function captioned({ take_id, name, start, end, key, tempo }) {
  const facts = [name, `${clock(start)}–${clock(end)}`, key && `key ${signed(key)}`, tempo !== 1 && percent(tempo)];
  return [String(take_id), facts.filter(Boolean).join(" · ")];
}
