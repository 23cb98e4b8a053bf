/** The names of keys, spelt as their signatures are written. */

const TONICS = {
  major: ["C", "D♭", "D", "E♭", "E", "F", "F♯", "G", "A♭", "A", "B♭", "B"],
  minor: ["C", "C♯", "D", "E♭", "E", "F", "F♯", "G", "G♯", "A", "B♭", "B"],
};

/** Each pitch class under both of its names, such as "A♯ / B♭". */
export const TONIC_NAMES = ["C", "C♯ / D♭", "D", "D♯ / E♭", "E", "F", "F♯ / G♭", "G", "G♯ / A♭", "A", "A♯ / B♭", "B"];

/** @param {Key} key @param {number} [semitones] */
export function keyName({ tonic, mode }, semitones = 0) {
  const names = /minor|dorian|phrygian|locrian|blues/.test(mode) ? TONICS.minor : TONICS.major;
  return `${names[(((tonic + Math.round(semitones)) % 12) + 12) % 12]} ${mode}`;
}

/** From its name as the API writes it, such as "F# minor". @param {string} name @returns {Key} */
export function parseKey(name) {
  const [tonic, mode] = name.replace("b ", "♭ ").replace("#", "♯").split(" ");
  return { tonic: TONIC_NAMES.findIndex((names) => names.split(" / ").includes(tonic)), mode };
}

/** The same interval in whichever octave makes it smallest, from −6 to 6. @param {number} semitones */
export const nearestOctave = (semitones) => semitones - 12 * Math.round(semitones / 12);
