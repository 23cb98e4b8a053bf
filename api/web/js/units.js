export const NOTE_NAMES = ["C", "C♯", "D", "D♯", "E", "F", "F♯", "G", "G♯", "A", "A♯", "B"];

/** @param {number} midi */
export const noteName = (midi) => `${NOTE_NAMES[Math.round(midi) % 12]}${Math.floor(Math.round(midi) / 12) - 1}`;

/** @param {number} low @param {number} high */
export const rangeName = (low, high) => `${noteName(low)}–${noteName(high)}`;

/** @param {number} midi */
export const isBlackKey = (midi) => NOTE_NAMES[midi % 12].length > 1;

/** @param {number} midi */
export const midiToHz = (midi) => 440 * 2 ** ((midi - 69) / 12);

/** @param {number} hz */
export const hzToMidi = (hz) => 69 + 12 * Math.log2(hz / 440);

/** @param {number} value @param {number} low @param {number} high */
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** @param {number} value @param {number} places */
export const rounded = (value, places) => Number(value.toFixed(places));

/** @param {number} value */
export const signed = (value) => (value > 0 ? `+${value}` : value < 0 ? `−${-value}` : "0");

/** @param {number} fraction */
export const percent = (fraction) => `${Math.round(100 * fraction)}%`;

/** @param {number} count @param {string} noun */
export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** @param {number} bytes */
export const megabytes = (bytes) => `${(bytes / 1e6).toLocaleString("en", { maximumFractionDigits: 1 })} MB`;

/** Such as 1:05.2. @param {number} seconds */
export function clock(seconds, places = 0) {
  const total = rounded(Math.max(seconds, 0), places);
  return `${Math.floor(total / 60)}:${(total % 60).toFixed(places).padStart(places ? places + 3 : 2, "0")}`;
}

/** Such as "3 May, 14:05". @param {number} unixMs */
export const moment = (unixMs) =>
  new Date(unixMs).toLocaleString(undefined, { day: "numeric", month: "short", hour: "numeric", minute: "2-digit" });

/** From 83.5, 83,5 or 1:23.5; NaN for anything else. @param {string} text */
export function parseClock(text) {
  if (!/^(\d+:){0,2}\d+([.,]\d*)?$/.test(text.trim())) return NaN;
  return text
    .replace(",", ".")
    .split(":")
    .reduce((seconds, part) => 60 * seconds + Number(part), 0);
}

/** NaN if there are no values. @param {number[]} values @param {number} fraction */
export function quantile(values, fraction) {
  return values.toSorted((a, b) => a - b)[Math.round(fraction * (values.length - 1))] ?? NaN;
}

/** The pitches that are sung in a line, or in a span of it. @param {Line} line @param {Span} [span] */
export function sungIn(line, span) {
  /** @param {number} seconds */
  const frame = (seconds) => Math.max(Math.round((seconds - line.start_seconds) / line.hop_seconds), 0);
  return (span ? line.midi.slice(frame(span.start), frame(span.end)) : line.midi).filter((midi) => midi !== null);
}

/** The semitones, in whole octaves, that bring some pitches nearest to others. @param {number[]} pitches @param {number[]} others */
export function octavesTo(pitches, others) {
  return 12 * Math.round((quantile(others, 0.5) - quantile(pitches, 0.5)) / 12) || 0;
}

/** @param {number | null} seconds */
export function timeLeft(seconds) {
  if (seconds === null) return "";
  const minutes = Math.round(seconds / 60);
  return ` · ${minutes < 1 ? "under a minute" : minutes < 90 ? counted(minutes, "minute") : counted(Math.round(minutes / 60), "hour")} left`;
}
