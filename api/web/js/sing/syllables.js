/** Cuts lyrics into words and syllables by their spelling, which is near enough to lay them on notes. */

// Each of these is a syllable, and the first three are written without spaces.
const SYLLABIC = String.raw`\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}`;
const WORD = new RegExp(String.raw`[${SYLLABIC}][ゃゅょャュョー\p{Pe}\p{Pf}\p{Po}]*\s*|[^\s${SYLLABIC}]+\s*`, "gu");
const HANGUL_SYLLABLE = /\P{sc=Hangul}*\p{sc=Hangul}(\P{sc=Hangul}+$)?/gu;
const VOWELS = /(?:[aeiouyæøœıаеиоуыэюяієαεηιουω]\p{M}*)+/giu;
const CONSONANTS_KEPT_TOGETHER = /([cpstw]h|[bcdfgpt]r|[bcfgkpt]l|.)$/iu;
const SILENT_ENDING = /(?<![bcdfgkptz]l)e$|(?<![cghsxz])es$|(?<![dt])ed$/i;
const HAS_SILENT_ENDINGS = /\b(the|you|and|je|est|dans|pas)\b/gi;

/** Each with the space that follows it, so that they join to the text. @param {string} text @returns {string[]} */
export const wordsOf = (text) => text.match(WORD) ?? [];

/** Whether a final e is silent in these lyrics, as it is in English and French. @param {LyricLine[]} lines */
export function hasSilentEndings(lines) {
  const text = lines.map((line) => line.text).join(" ");
  return (text.match(HAS_SILENT_ENDINGS)?.length ?? 0) > 0.015 * wordsOf(text).length;
}

/** At least one. @param {string} written @param {boolean} silentEndings @returns {string[]} */
export function syllablesOf(written, silentEndings) {
  const hangul = written.trim().match(HANGUL_SYLLABLE);
  if (hangul) return hangul;
  const word = written.trim().normalize("NFD");
  const letters = word.replace(/[^\p{L}\p{M}]+$/u, "");
  const sounded = silentEndings ? letters.replace(SILENT_ENDING, "") : letters;
  const vowels = [...sounded.matchAll(VOWELS)];
  const starts = vowels.slice(1).map((vowel, i) => {
    const consonants = word.slice(vowels[i].index + vowels[i][0].length, vowel.index);
    return vowel.index - (consonants.match(CONSONANTS_KEPT_TOGETHER)?.[0].length ?? 0);
  });
  return [0, ...starts].map((start, i) => word.slice(start, starts[i]).normalize("NFC"));
}
