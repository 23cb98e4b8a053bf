import { checkSize, formOf, upload } from "../api.js";
import { indexingNow, refreshStatus, status } from "../status.js";
import { counted } from "../units.js";
import { isCueSheet, nameKeyOf, songsIn } from "./folders.js";

// Small enough that indexing begins while the rest is still on its way.
const BATCH = { bytes: 200e6, files: 200 };
// Each batch becomes a job, and the server takes only so many.
const BATCHES_WAITING = 24;
const WAIT_MS = 2000;

/** @param {Promise<import("./folders.js").Found[]>} finding @param {import("../task.js").Task} task */
export function addSongs(finding, task) {
  /** @param {import("../task.js").Running} running */
  async function send({ signal, progress }) {
    const songs = await songsIn(await finding);
    if (!songs.length) throw new Error("There is no music in that folder.");
    const [batches, refusals] = [inBatches(songs), /** @type {string[]} */ ([])];
    progress(0, `Copying ${counted(songs.length, "song")} into the library. Keep this page open.`);
    for (const [done, batch] of batches.entries()) {
      while (indexingNow().length >= BATCHES_WAITING) await new Promise((resolve) => setTimeout(resolve, WAIT_MS));
      signal.throwIfAborted();
      try {
        checkSize(batch, status.limits.songs_bytes);
        await upload("/songs", formOf({ files: batch }), signal, (sent) => progress((done + sent) / batches.length));
        await refreshStatus();
      } catch (error) {
        signal.throwIfAborted();
        refusals.push(/** @type {Error} */ (error).message);
      }
    }
    if (refusals.length) throw new Error([...new Set(refusals)].join(" "));
  }
  return task.run("Looking for music…", send, { cancellable: true });
}

/** The server pairs songs and lyrics by name, so no batch holds two songs of one name, and an album goes alone. @param {File[][]} songs */
function inBatches(songs) {
  /** @type {File[][]} */
  const batches = [];
  for (const song of songs) {
    const last = batches.at(-1) ?? [];
    const joined = [...last, ...song];
    const fits = joined.length <= BATCH.files && joined.reduce((bytes, file) => bytes + file.size, 0) <= BATCH.bytes;
    const clashes = joined.some(isCueSheet) || last.some((file) => nameKeyOf(file) === nameKeyOf(song[0]));
    if (last.length && fits && !clashes) last.push(...song);
    else batches.push([...song]);
  }
  return batches;
}
