/**
 * Makes a request that would hold up the sound. Whenever the player has to wait, the request is dropped, and
 * made again afterwards. The server remembers what it had done by then.
 *
 * @template T
 * @param {import("./player.js").Player} player
 * @param {(signal: AbortSignal) => Promise<T>} ask
 * @returns {Promise<T>}
 */
export async function givingWay(player, ask) {
  for (;;) {
    await player.settled();
    const attempt = new AbortController();
    const giveWay = () => player.isWaiting && attempt.abort();
    player.addEventListener("change", giveWay);
    try {
      return await ask(attempt.signal);
    } catch (error) {
      if (!attempt.signal.aborted) throw error;
    } finally {
      player.removeEventListener("change", giveWay);
    }
  }
}
