import { button, folded, hint, section, slider } from "../controls.js";
import { fill, h } from "../dom.js";
import { icon } from "../icons.js";
import { takeList } from "../takes/list.js";
import { counted, percent, signed } from "../units.js";

const TAKE_PEAK = 0.7;
const LARGEST_GAIN = 20;

/**
 * The microphone, the takes and their scores.
 *
 * @param {import("../player/deck.js").Deck} deck @param {import("./performance.js").Performance} performance
 * @param {import("../takes/takes.js").Takes} takes
 */
export function singAlongSection(deck, performance, takes) {
  const { task } = takes;
  const microphone = button("", toggleMicrophone, { look: "primary" });
  const advice = hint("Wear headphones, and sing in any octave. Each line is scored as you finish it.");
  const score = h("div", { class: "score", role: "status", "aria-label": "Score" });
  const list = takeList(takes, "Your takes", {
    pick: (take) => {
      performance.stopListening();
      return takes.choose(take);
    },
    keep: (draft) => {
      stop();
      return takes.keep(draft);
    },
    discard: (take) => {
      if (performance.isShown(take)) {
        performance.stopListening();
        performance.show(null);
      }
      return takes.discard(take);
    },
    scoreOf: (take) => performance.meanScoreOf(performance.isShown(take) ? performance.take : take),
  });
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

  function stop() {
    task.clear();
    deck.pause();
    performance.stopListening();
  }

  async function toggleMicrophone() {
    if (performance.isListening) return stop();
    takes.choose(null);
    await task.run("Waiting for the microphone…", () => performance.listen());
    if (performance.isListening) await deck.play();
  }

  /** A take is heard in the key and at the tempo that it was sung to. */
  function hearChoice() {
    const { chosen } = takes;
    deck.take = chosen && { buffer: chosen.sound, start: chosen.take.start, gain: fittingGain(chosen.sound) };
    performance.show(chosen && chosen.take);
    if (!chosen) return deck.refresh();
    const { key, tempo, start, end } = chosen.take;
    level.set(0);
    deck.setMix({ key, tempo });
    deck.seek(deck.loop && start < deck.loop.start && deck.loop.start < end ? deck.loop.start : start);
  }

  function show() {
    const { isListening } = performance;
    const label = isListening ? "Stop singing" : "Sing along";
    if (microphone.textContent !== label) fill(microphone, icon(isListening ? "stop" : "microphone"), label);
    const scored = performance.scoresOf().length;
    const over = `Over ${counted(scored, deck.lines.length ? "line" : "phrase")}.`;
    score.hidden = !scored;
    if (scored)
      fill(score, h("strong", {}, percent(performance.meanScoreOf())), h("p", {}, h("b", {}, "in tune"), over));
    level.element.hidden = !takes.chosen;
    timing.hidden = !isListening && !takes.unkept.length;
    list.show();
  }

  deck.addEventListener("change", () => {
    const take = takes.chosen?.take;
    if (take && (take.key !== deck.mix.key || take.tempo !== deck.mix.tempo)) takes.choose(null);
  });
  deck.addEventListener("edits", show);
  takes.addEventListener("choice", hearChoice);
  takes.addEventListener("change", () => (advice.hidden = takes.all.length > 0));
  performance.addEventListener("change", show);
  show();
  const element = section("Your voice", microphone, advice, task.element, list.element, score, level.element, timing);
  element.classList.add("leading");
  return element;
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
