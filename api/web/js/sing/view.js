import { h, onFilesDropped } from "../dom.js";
import { lyricsSection } from "../lyrics/section.js";
import { Takes } from "../takes/takes.js";
import { exportSection } from "./export.js";
import { keyAndTempo } from "./key-and-tempo.js";
import { lane } from "./lane.js";
import { loopSection } from "./loop.js";
import { lyrics } from "./lyrics.js";
import { Melody } from "./melody.js";
import { Performance, ROLE } from "./performance.js";
import { singAlongSection } from "./takes.js";
import { vocalsSection } from "./vocals.js";

/**
 * The song to sing with: its notes and lyrics, and what helps to practise it. It lasts as long as the deck, so the
 * chosen take plays on in other views.
 *
 * @param {import("../player/deck.js").Deck} deck @param {AbortSignal} lifetime
 * @returns {import("../song/view.js").Station}
 */
export function singStation(deck, lifetime) {
  const melody = new Melody(deck);
  const performance = new Performance(deck, melody);
  const takes = new Takes(deck.song, ROLE, lifetime);
  const notes = lane(deck, melody, performance);
  const origin = lyricsSection(deck, lifetime);
  const transcribe = () => {
    origin.element.scrollIntoView({ block: "nearest" });
    return origin.transcribe();
  };
  const words = lyrics(deck, melody, performance, transcribe);
  const vocals = deck.song.method === "midi" ? null : vocalsSection(deck, lifetime);
  const side = h(
    "div",
    {},
    singAlongSection(deck, performance, takes),
    keyAndTempo(deck),
    loopSection(deck),
    vocals?.element,
    origin.element,
    exportSection(deck, takes),
  );

  return {
    stage: h("div", { class: "contents" }, notes.element, words.element),
    side,
    enter(_, signal) {
      let frame = 0;
      function draw() {
        cancelAnimationFrame(frame);
        notes.redraw();
        words.follow();
        // While the player waits, its ticks will do: drawing would take processor time from the server.
        const { isPlaying, isWaiting } = deck.player;
        if (isPlaying && !isWaiting && !signal.aborted) frame = requestAnimationFrame(draw);
      }
      function follow() {
        void melody.follow();
        performance.follow();
      }
      for (const source of [deck, melody, performance]) source.addEventListener("change", draw, { signal });
      deck.addEventListener("change", follow, { signal });
      deck.player.addEventListener("tick", follow, { signal });
      deck.player.addEventListener("tick", () => deck.player.isWaiting && draw(), { signal });
      if (vocals) onFilesDropped(({ files }) => vocals.take([...files]), signal);
      signal.addEventListener("abort", () => performance.stopListening());
      deck.refresh();
    },
  };
}
