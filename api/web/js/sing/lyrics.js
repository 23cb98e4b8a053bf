import { button, iconButton } from "../controls.js";
import { fill, h } from "../dom.js";
import { correctLine } from "../lyrics/correcting.js";
import { BREATH_SECONDS } from "../player/loops.js";
import { clamp, percent } from "../units.js";
import { gradeOf } from "./scoring.js";
import { shownWords } from "./timing.js";

// Whoever scrolls is reading elsewhere, and is left there for this long.
const READING_MS = 4000;
const NONE =
  "This song has no lyrics. Put an .lrc file beside it, under its name, and look for changes in the Library.";
const HEARD = "Heard by a model, so some words may be wrong";

/**
 * The lyrics, large. The line that is being sung stays in view, and fills word by word.
 *
 * @param {import("../player/deck.js").Deck} deck @param {import("./melody.js").Melody} melody
 * @param {import("./performance.js").Performance} performance @param {() => unknown} transcribe
 */
export function lyrics(deck, melody, performance, transcribe) {
  const element = h("div", { class: "lyrics" });
  /** @type {{item: HTMLElement, words: HTMLElement, score: HTMLElement}[]} */
  let rows = [];
  let current = -1;
  let scrolledAtMs = -Infinity;

  function list() {
    rows = deck.lines.map((line) => {
      const [words, score] = [h("span", { dir: "auto" }, line.text), h("small")];
      const title = "Go to this line. With Shift, loop as far as it.";
      const onclick = (/** @type {MouseEvent} */ event) => (event.shiftKey ? loopTo(line) : goTo(line));
      const isHeard = line.source === "transcribed";
      const pencil =
        isHeard && iconButton(`Correct “${line.text}”`, "brush", () => correctLine(deck, line), "quiet pencil");
      const own = h("button", { type: "button", class: "line", title, onclick }, words);
      return { item: h("li", { class: isHeard && !line.corrected ? "heard" : "" }, own, pencil, score), words, score };
    });
    current = -1;
    element.classList.toggle("none", !deck.lyrics.length);
    const caption = deck.lyrics[0]?.source === "transcribed" && h("p", { class: "hint caption" }, HEARD);
    const offer = deck.song.method !== "midi" && button("Hear its words", transcribe, { look: "tinted small" });
    if (rows.length) fill(element, caption, h("ol", { "aria-label": "Lyrics" }, ...rows.map(({ item }) => item)));
    else if (deck.lyrics.length)
      fill(element, h("p", { class: "plain", dir: "auto" }, deck.lyrics.map(({ text }) => text).join("\n")));
    else fill(element, h("p", { class: "hint" }, NONE, " ", offer));
  }

  /** @param {TimedLine} line */
  function goTo(line) {
    const loop = deck.grid.around(line);
    if (deck.loop && (loop.start < deck.loop.start || loop.end > deck.loop.end)) deck.setLoop(loop);
    scrolledAtMs = -Infinity;
    deck.seek(loop.start);
  }

  /** @param {TimedLine} line */
  function loopTo(line) {
    const [from, to] = [deck.loop ?? deck.grid.around(deck.lines[current] ?? line), deck.grid.around(line)];
    deck.setLoop({ start: Math.min(from.start, to.start), end: Math.max(from.end, to.end) });
  }

  /** The next line is taken up as soon as this one is sung, so that it can be read ahead. @param {number} position */
  function lineAt(position) {
    const { lines } = deck;
    const begun = lines.findLastIndex(({ start }) => start <= position + 0.1);
    if (begun < 0) return 0;
    // A line and its translation begin together, and the line comes first.
    const first = lines.findIndex(({ start }) => start === lines[begun].start);
    const next = lines[begun + 1];
    const sungUntil = melody.covers(lines[first]) ? melody.wordsOf(lines[first]).at(-1)?.end : undefined;
    const isOver = position > Math.min((sungUntil ?? Infinity) + BREATH_SECONDS, lines[first].end);
    const isNear = next && (isOver || position >= next.start - BREATH_SECONDS - 0.01);
    return isNear && next.start < (deck.loop?.end ?? Infinity) - BREATH_SECONDS - 0.01 ? begun + 1 : first;
  }

  /** @param {number} index */
  function takeUp(index) {
    const wasShown = current >= 0;
    if (wasShown) {
      rows[current].item.ariaCurrent = null;
      fill(rows[current].words, deck.lines[current].text);
    }
    current = index;
    rows[index].item.ariaCurrent = "true";
    fill(rows[index].words, ...shownWords(deck.lines[index]).map((word) => h("span", {}, word)));
    if (Date.now() - scrolledAtMs > READING_MS) reveal(wasShown ? "auto" : "instant");
  }

  /** @param {ScrollBehavior} behavior */
  function reveal(behavior) {
    const item = rows[current]?.item;
    if (item) element.scrollTo({ top: item.offsetTop + item.offsetHeight / 2 - 0.38 * element.clientHeight, behavior });
  }

  function follow() {
    if (!rows.length) return;
    const { position } = deck.player;
    const index = lineAt(position);
    if (index !== current) takeUp(index);
    melody.wordsOf(deck.lines[index]).forEach(({ start, end }, i) => {
      const word = /** @type {HTMLElement} */ (rows[index].words.children[i]);
      word.style.setProperty("--sung", percent(clamp((position - start) / Math.max(end - start, 0.01), 0, 1)));
    });
  }

  function mark() {
    const [{ loop, lines }, scores] = [deck, performance.scoresOf()];
    rows.forEach(({ item, score }, i) => {
      const middle = (lines[i].start + lines[i].end) / 2;
      const scored = scores.find(({ start }) => start === lines[i].start);
      const text = scored ? percent(scored.score) : "";
      item.classList.toggle("looped", Boolean(loop && loop.start < middle && middle < loop.end));
      if (score.textContent !== text)
        Object.assign(score, { textContent: text, className: scored ? gradeOf(scored.score) : "" });
    });
  }

  for (const type of ["wheel", "touchmove"])
    element.addEventListener(type, () => (scrolledAtMs = Date.now()), { passive: true });
  new ResizeObserver(() => reveal("instant")).observe(element);
  deck.addEventListener("lyrics", () => {
    list();
    deck.refresh();
  });
  deck.addEventListener("change", mark);
  performance.addEventListener("change", mark);
  list();
  return { element, follow };
}
