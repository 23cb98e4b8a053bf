import { recall, recallFile, remember, rememberFile } from "../storage.js";

const NAME = "last search";

/** What was last searched for and found. It is still there on the way back from a song, and after a reload. */
export const last = {
  /** The recording's name, and a mark that tells it from another tab's. */
  recording: /** @type {{name: string, mark: number} | null} */ (null),
  /** False while the recording is set aside, and the words are searched for alone. */
  usesRecording: false,
  text: "",
  matches: /** @type {Match[] | null} */ (null),
  /** How many songs the library had then. */
  songs: 0,
  ...recall(NAME, {}, { inThisTab: true }),
};

/** @type {File | null} */
let held = null;

/** @param {Partial<typeof last>} changes */
export function note(changes) {
  remember(NAME, Object.assign(last, changes), { inThisTab: true });
}

/** @param {File | null} file */
export function noteRecording(file) {
  held = file;
  note({ recording: file && { name: file.name, mark: Math.random() }, usesRecording: Boolean(file) });
  void rememberFile(NAME, file && { file, mark: last.recording?.mark });
}

/** Null if it is not to be searched for. */
export async function recordingInUse() {
  if (!last.usesRecording) return null;
  const kept = held ? null : await recallFile(NAME);
  held ??= kept?.mark === last.recording?.mark ? kept.file : null;
  if (!held) throw new Error("That recording is no longer at hand. Hum it again.");
  return held;
}
