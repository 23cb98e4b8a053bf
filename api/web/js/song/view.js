import { segmented } from "../controls.js";
import { fill, h } from "../dom.js";
import { passageStation } from "../passage/view.js";
import { songUrl } from "../places.js";
import { deckSignal, takeUp } from "../player/now-playing.js";
import { singStation } from "../sing/view.js";
import { status } from "../status.js";
import { Task } from "../task.js";
import { clamp } from "../units.js";

/**
 * What fills the song's page under one or more of its tabs.
 *
 * @typedef {object} Station
 * @property {HTMLElement} stage
 * @property {HTMLElement} side
 * @property {HTMLElement} [heading] It stands beside the song's name.
 * @property {(tab: string, signal: AbortSignal) => void} enter The signal is aborted when the tab is left.
 */

const TABS = { sing: "Sing", edit: "Edit", harmony: "Harmony", instrument: "Instrument" };

/** @type {WeakMap<import("../player/deck.js").Deck, Station>} */
const singStations = new WeakMap();

/** @param {HTMLElement} main @param {number} songId @param {string} firstTab @param {AbortSignal} signal */
export async function showSong(main, songId, firstTab, signal) {
  const task = new Task(signal);
  fill(main, h("div", { class: "empty" }, task.element, h("a", { href: "library" }, "Back to the library")));
  const deck = await task.run("Opening…", ({ signal }) => takeUp(songId, signal), {
    retry: () => showSong(main, songId, firstTab, signal),
  });
  if (!deck) return;

  const { song, player } = deck;
  const asked = new URLSearchParams(location.search);
  let span = spanIn(asked, song);
  let tab = firstTab;
  const showAddress = () => history.replaceState(null, "", songUrl(songId, { tab, span }));
  const key = Math.round(Number(asked.get("key") ?? NaN));
  if (!Number.isNaN(key)) deck.setMix({ key: clamp(key, ...status.mix_ranges.key) });
  if (span && (player.position < span.start || player.position > span.end)) deck.seek(span.start);

  const passages = passageStation(deck, span, signal, (moved) => {
    span = moved;
    showAddress();
  });
  const [heading, stage] = [h("div", { class: "contents" }), h("div", { class: "contents" })];
  const side = h("div", { class: "panel" });
  let visit = new AbortController();

  /** @param {string} chosen */
  const showTab = (chosen) => {
    visit.abort();
    visit = new AbortController();
    tab = chosen;
    if (tab === "sing" && !singStations.has(deck)) singStations.set(deck, singStation(deck, deckSignal));
    const station = (tab === "sing" && singStations.get(deck)) || passages;
    if (station !== passages) deck.setAudition(null);
    fill(heading, station.heading);
    fill(stage, station.stage);
    fill(side, station.side);
    showAddress();
    station.enter(tab, visit.signal);
  };

  const names = h(
    "div",
    { class: "names" },
    h("h1", { dir: "auto" }, song.title),
    h("p", { dir: "auto" }, song.artist),
  );
  fill(
    main,
    h(
      "div",
      { class: "song-page" },
      h("header", {}, names, heading),
      segmented("What to do", TABS, tab, showTab),
      h("div", { class: "stage-column" }, stage),
      h("aside", { "aria-label": "Tools" }, side),
    ),
  );
  document.title = `${song.title} · humseek`;
  signal.addEventListener("abort", () => {
    visit.abort();
    deck.setAudition(null);
  });
  showTab(tab);
}

/** What the address asks for, within the song. With no `end`, it has no length. @param {URLSearchParams} asked @param {Song} song @returns {Span | null} */
function spanIn(asked, song) {
  if (!asked.has("start") && !asked.has("end")) return null;
  const start = clamp(Number(asked.get("start")) || 0, 0, song.seconds);
  return { start, end: clamp(Number(asked.get("end")) || 0, start, song.seconds) };
}
