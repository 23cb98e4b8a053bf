/** When each word and syllable of a line is sung. Words that have no times are spread over the line's notes. */

import { syllablesOf, wordsOf } from "./syllables.js";

/**
 * @typedef {Span & {text: string, endsWord: boolean}} Syllable
 * @typedef {Span & {text: string, syllables: Syllable[]}} TimedWord
 * @typedef {Span & {isOnset: boolean}} Slot A note or a part of one, at which a syllable may begin.
 */

// Lyrics are timed by hand or by ear, and the first note may come a little before its line.
const EARLY_SECONDS = 0.15;
const REST_SECONDS = 0.12;
const USUAL_SYLLABLE_SECONDS = 0.4;
// Against the squared logarithm of a syllable's length over the line's mean.
const COSTS = { beginningMidNote: 1.5, restInSyllable: 0.4, restInWord: 0.4 };
const SLOTS_PER_SYLLABLE = 1.5;
// The search grows with the cube of this, and no one sings more in a line.
const MOST_SYLLABLES = 80;

/** The words as they are shown, each with the space after it. @param {LyricLine} line */
export function shownWords({ text, words }) {
  if (!words?.length) return wordsOf(text);
  let end = 0;
  return words.map((word) => {
    end = text.indexOf(word.text, end) + word.text.length;
    return word.text + (text[end] === " " ? " " : "");
  });
}

/** @param {TimedLine} line @param {Note[]} notes @param {boolean} silentEndings @returns {TimedWord[]} */
export function timedWords(line, notes, silentEndings) {
  const texts = shownWords(line);
  const words = texts.map((text) =>
    syllablesOf(text, silentEndings).map((part, i, parts) => ({ text: part, endsWord: i === parts.length - 1 })),
  );
  if (line.words?.length) {
    return line.words.map(({ start, end }, i) => {
      const syllables = placed(words[i], { start, end }, notes);
      syllables[0].start = start;
      return { start, end, text: texts[i], syllables };
    });
  }
  const all = placed(words.flat(), { start: line.start - EARLY_SECONDS, end: line.end }, notes);
  return words.map((word, i) => {
    const syllables = all.splice(0, word.length);
    return { start: syllables[0].start, end: syllables[word.length - 1].end, text: texts[i], syllables };
  });
}

/** @param {Omit<Syllable, keyof Span>[]} syllables @param {Span} span @param {Note[]} notes @returns {Syllable[]} */
function placed(syllables, span, notes) {
  const count = syllables.length;
  const inside = notes
    .map(({ start, end }) => ({ start: Math.max(start, span.start), end: Math.min(end, span.end) }))
    .filter(({ start, end }) => end - start > 0.05);
  if (!inside.length || count > MOST_SYLLABLES) {
    const each = Math.min((span.end - span.start) / count, USUAL_SYLLABLE_SECONDS);
    return syllables.map((one, i) => ({ ...one, start: span.start + i * each, end: span.start + (i + 1) * each }));
  }
  const meanSeconds = inside.reduce((sum, { start, end }) => sum + end - start, 0) / count;
  const slots = inside.flatMap((note) => slotsIn(note, meanSeconds));
  const firsts = cheapestCuts(syllables, slots, meanSeconds);
  return syllables.map((one, i) => ({ ...one, start: slots[firsts[i]].start, end: slots[firsts[i + 1] - 1].end }));
}

/** Syllables on one pitch can pass for one note, so a long note may hold several. @param {Span} note @param {number} meanSeconds @returns {Slot[]} */
function slotsIn({ start, end }, meanSeconds) {
  const count = Math.ceil((SLOTS_PER_SYLLABLE * (end - start)) / meanSeconds - 1e-6);
  const each = (end - start) / count;
  return Array.from({ length: count }, (_, i) => ({
    start: start + i * each,
    end: start + (i + 1) * each,
    isOnset: !i,
  }));
}

/**
 * The first slot of each syllable, and then the number of slots, by dynamic programming.
 *
 * @param {{endsWord: boolean}[]} syllables @param {Slot[]} slots @param {number} meanSeconds
 */
function cheapestCuts(syllables, slots, meanSeconds) {
  /** @param {number} slot */
  const followsRest = (slot) => slot > 0 && slots[slot].start - slots[slot - 1].end > REST_SECONDS;
  /** By the slots used so far. @type {{cost: number, firsts: number[]}[]} */
  let best = [{ cost: 0, firsts: [0] }];
  syllables.forEach((_, number) => {
    /** @type {typeof best} */
    const next = [];
    best.forEach((before, first) => {
      if (first === slots.length) return;
      let cost = before.cost + (slots[first].isOnset ? 0 : COSTS.beginningMidNote);
      if (followsRest(first) && !syllables[number - 1].endsWord) cost += COSTS.restInWord;
      let seconds = 0;
      for (let last = first; last < slots.length; last++) {
        seconds += slots[last].end - slots[last].start;
        if (last > first && followsRest(last)) cost += COSTS.restInSyllable;
        const stretch = Math.log(seconds / meanSeconds);
        // A line's last syllable is often held.
        const total = cost + (number === syllables.length - 1 && stretch > 0 ? 0.2 : 1) * stretch ** 2;
        if (total < (next[last + 1]?.cost ?? Infinity))
          next[last + 1] = { cost: total, firsts: [...before.firsts, last + 1] };
      }
    });
    best = next;
  });
  return best[slots.length].firsts;
}
