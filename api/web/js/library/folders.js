/** The music in a picked or dropped folder, as songs that each bring their lyrics. */

import { status } from "../status.js";

/** @typedef {{file: File, folder: string}} Found */

const LYRICS = [".lrc", ".txt"];
const SNIFFED_BYTES = 2000;

/** @param {string} name */
const suffixOf = (name) => name.match(/\.[^.]*$/)?.[0].toLowerCase() ?? "";
/** @param {string} name */
export const stemOf = (name) => name.replace(/\.[^.]*$/, "");

/** @param {File[]} files @returns {Found[]} */
export const picked = (files) => files.map((file) => ({ file, folder: file.webkitRelativePath.replace(/[^/]*$/, "") }));

/** Call it during the drop, after which the browser empties the transfer. @param {DataTransfer} transfer @returns {Promise<Found[]>} */
export async function dropped({ items, files }) {
  const entries = [...items].flatMap((item) => item.webkitGetAsEntry() ?? []);
  if (!entries.some((entry) => entry.isDirectory)) return picked([...files]);
  /** @type {Found[]} */
  const found = [];
  for (const entry of entries) await gather(entry, "", found);
  return found;
}

/** @param {FileSystemEntry} entry @param {string} folder @param {Found[]} found */
async function gather(entry, folder, found) {
  if (entry.isFile) {
    const file = await new Promise((resolve, reject) =>
      /** @type {FileSystemFileEntry} */ (entry).file(resolve, reject),
    );
    return void found.push({ file, folder });
  }
  const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader();
  /** A folder is read a hundred entries at a time. @returns {Promise<FileSystemEntry[]>} */
  const more = () => new Promise((resolve, reject) => reader.readEntries(resolve, reject));
  for (let entries = await more(); entries.length; entries = await more()) {
    for (const inner of entries) await gather(inner, `${folder}${entry.name}/`, found);
  }
}

/**
 * The files of each song. In a folder, pictures and the like are passed over; a file that was chosen by itself is
 * always sent, so that the server can say what is wrong with it.
 *
 * @param {Found[]} found
 */
export async function songsIn(found) {
  const songs = [];
  for (const [folder, inside] of groupedBy(found, (one) => one.folder)) {
    const files = inside.map(({ file }) => file).filter(({ name }) => !folder || !name.startsWith("._"));
    const named = [...groupedBy(files, ({ name }) => stemOf(name)).values()];
    if (!folder) {
      songs.push(...named);
      continue;
    }
    const here = named
      .map((same) => same.filter((file) => isMusic(file) || LYRICS.includes(suffixOf(file.name))))
      .filter((same) => same.some(isMusic));
    const [only, ...others] = here.flat();
    const text = only && !others.length && (await ultraStarText(files));
    if (text) here[0].push(new File([text], `${stemOf(only.name)}.txt`));
    songs.push(...here);
  }
  return songs;
}

/** @param {File} file */
const isMusic = ({ name }) => status.music_suffixes.includes(suffixOf(name));

/** A karaoke folder's lyrics seldom have the name of its song. @param {File[]} files */
async function ultraStarText(files) {
  for (const file of files.filter(({ name }) => suffixOf(name) === ".txt")) {
    if (/^#BPM:/im.test(await file.slice(0, SNIFFED_BYTES).text())) return file;
  }
  return null;
}

/** @template Item @param {Item[]} items @param {(item: Item) => string} keyOf */
function groupedBy(items, keyOf) {
  /** @type {Map<string, Item[]>} */
  const groups = new Map();
  for (const item of items) {
    const group = groups.get(keyOf(item)) ?? [];
    group.push(item);
    groups.set(keyOf(item), group);
  }
  return groups;
}
