/** The music in a picked or dropped folder, as songs that each bring their lyrics and CUE sheet. */

import { call } from "../api.js";
import { status } from "../status.js";

/** @typedef {{file: File, folder: string}} Found */

const SNIFFED_BYTES = 2000;

/** @param {string} name */
const suffixOf = (name) => name.match(/\.[^.]*$/)?.[0].toLowerCase() ?? "";
/** @param {string} name */
const stemOf = (name) => name.replace(/\.[^.]*$/, "");
/** What a song's name and its lyrics' have in common. @param {File} file */
export const nameKeyOf = ({ name }) => stemOf(name).normalize().toLowerCase();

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
  const stems = await stemsAmong(found);
  const [others, songs] = [found.filter(({ file }) => !stems.files.has(file)), /** @type {File[][]} */ ([])];
  for (const [folder, inside] of groupedBy(others, (one) => one.folder)) {
    const files = inside.map(({ file }) => file).filter(({ name }) => !folder || !name.startsWith("._"));
    const sidecars = files.filter(isSidecar);
    const music = files.filter((file) => (folder ? isMusic(file) : !isSidecar(file)));
    // An album's sheet may have any name, and its tracks' lyrics are named for the tracks.
    if (music.length === 1 && sidecars.some(isCueSheet)) {
      songs.push([...music, ...sidecars]);
      continue;
    }
    const byName = groupedBy(music, nameKeyOf);
    const loose = sidecars.filter((file) => !songNamedBy(file, byName));
    for (const file of sidecars) songNamedBy(file, byName)?.push(file);
    const here = [...byName.values()];
    const text = here.flat().length === 1 && (await ultraStarText(loose));
    if (text) here[0].push(new File([text], `${stemOf(music[0].name)}.txt`));
    songs.push(...here, ...(folder ? [] : loose.filter((file) => file !== text).map((file) => [file])));
  }
  return songs.map((files) => [...files, ...(stems.bySong.get(files[0]) ?? [])]);
}

/** An upload has no folders, so a song's stems are named after it. @param {Found[]} found */
async function stemsAmong(found) {
  const byPath = new Map(
    found.filter(({ file }) => isMusic(file)).map((one) => [one.folder + one.file.name, one.file]),
  );
  const { stems } = await call("POST", "/stem-names", { json: { paths: [...byPath.keys()] } });
  /** @type {Map<File, File[]>} */
  const bySong = new Map();
  const files = new Set();
  for (const { path, song, part } of stems) {
    const [stem, mix] = [path, song].map((one) => /** @type {File} */ (byPath.get(one)));
    const own = bySong.get(mix) ?? [];
    const name = `${stemOf(mix.name)} (${part}) ${own.length + 1}${suffixOf(stem.name)}`;
    files.add(stem);
    if (part !== "other") bySong.set(mix, [...own, new File([stem], name)]);
  }
  return { files, bySong };
}

/** @param {File} file */
const isMusic = ({ name }) => status.music_suffixes.includes(suffixOf(name));
/** @param {File} file */
const isSidecar = ({ name }) => status.sidecar_suffixes.includes(suffixOf(name));
/** @param {File} file */
export const isCueSheet = ({ name }) => suffixOf(name) === ".cue";

/** `song.en.lrc` and `song.mp3.lrc` are both for `song.mp3`. @param {File} sidecar @param {Map<string, File[]>} songs */
function songNamedBy(sidecar, songs) {
  let key = nameKeyOf(sidecar);
  while (!songs.has(key) && key.includes(".")) key = stemOf(key);
  return songs.get(key);
}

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
