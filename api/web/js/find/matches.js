import { call } from "../api.js";
import { liveCanvas, pitchRange, pointsOf, strokePitch } from "../canvas.js";
import { fill, h } from "../dom.js";
import { icon } from "../icons.js";
import { songUrl } from "../places.js";
import { deck, onDeck, playButton } from "../player/now-playing.js";
import { keyOfHum } from "../sing/voice.js";
import { status } from "../status.js";
import { clock, counted, octavesTo, percent, signed, sungIn } from "../units.js";

/** @typedef {{signal: AbortSignal, early: boolean}} Listing `early` is while the user still hums. */

const MARGIN_SECONDS = 0.6;

/** The matches, dimmed while they are those of the query before. @param {import("./search.js").Search} search @param {AbortSignal} signal */
export function matchSection(search, signal) {
  const element = h("section", { class: "results", "aria-label": "Matches" });
  let listed = new AbortController();
  /** @type {unknown} */
  let shown;
  search.addEventListener("change", () => {
    const { matches, early } = search.found;
    element.ariaBusy = String(search.isOutdated && !early);
    if (shown === search.found) return;
    shown = search.found;
    listed.abort();
    listed = new AbortController();
    fill(element, ...(matches ? matchList(matches, { signal: AbortSignal.any([signal, listed.signal]), early }) : []));
  });
  return element;
}

/** @param {Match[]} matches @param {Listing} listing */
function matchList(matches, listing) {
  const { early } = listing;
  if (!matches.length) return [h("p", { class: "notice" }, "Nothing matches. Try fewer words, or hum the tune.")];
  const isLikely = matches[0].confidence >= status.likely;
  const doubt = "No song is a likely match. Hum for longer, or sing the words. These are the nearest guesses.";
  const legend = h(
    "span",
    { class: "legend" },
    h("span", { class: "song" }, "The song"),
    h("span", { class: "you" }, "You"),
  );
  return [
    !early && !isLikely && h("p", { class: "notice" }, doubt),
    h(
      "header",
      {},
      h("h2", {}, early ? "First guesses" : isLikely ? "Matches" : "Nearest guesses"),
      matches[0].trace.length > 0 && legend,
    ),
    h("ol", {}, ...matches.slice(0, early ? 3 : undefined).map((match) => matchCard(match, listing))),
  ];
}

/** @param {Match} match @param {Listing} listing */
function matchCard(match, { signal, early }) {
  const shown = { start: Math.max(match.start - MARGIN_SECONDS, 0), end: match.end + MARGIN_SECONDS };
  const play = playButton(match, shown.start, signal);
  const key = match.trace.length ? keyOfHum(match) : 0;
  const isLikely = !early && match.confidence >= status.likely;
  const repeats = match.repeats
    .slice(0, 4)
    .flatMap((repeat) => [" ", h("a", { href: songUrl(match.song_id, { span: repeat }) }, clock(repeat.start))]);
  return h(
    "li",
    { class: isLikely ? "match likely" : "match" },
    play,
    h("div", { class: "names" }, h("h3", { dir: "auto" }, match.title), h("p", { dir: "auto" }, match.artist)),
    h(
      "div",
      { class: "confidence", title: "The chance that this is the song you meant" },
      h("strong", {}, chance(match.confidence)),
      early ? "so far" : isLikely ? "likely" : "a guess",
    ),
    h("div", { class: "overlay" }, overlay(match, shown), playhead(match, shown, signal)),
    match.lyric && h("p", { class: "lyric", dir: "auto" }, `“${match.lyric}”`),
    h(
      "p",
      { class: "facts" },
      [`${clock(match.start)}–${clock(match.end)}`, ...differences(match)].join(" · "),
      repeats.length > 0 && " · also at",
      ...repeats,
    ),
    h(
      "div",
      { class: "row ways" },
      isLikely &&
        key !== 0 &&
        h(
          "a",
          { class: "button small tinted", href: songUrl(match.song_id, { span: shown, key }) },
          `Sing it in your key (${signed(key)})`,
        ),
      h(
        "a",
        {
          class: `button small open ${isLikely ? "primary" : ""}`,
          href: songUrl(match.song_id, { span: shown }),
          "aria-label": `Open ${match.title}`,
        },
        "Open",
        icon("right"),
      ),
    ),
  );
}

/** Shown while the player is in that part of the song. @param {Match} match @param {Span} shown @param {AbortSignal} signal */
function playhead(match, shown, signal) {
  const element = h("div", { class: "playhead" });
  let frame = 0;
  function follow() {
    const isOn = deck?.song.song_id === match.song_id && deck.player.isPlaying && !signal.aborted;
    const share = ((deck?.player.position ?? 0) - shown.start) / (shown.end - shown.start);
    element.hidden = !isOn || share < 0 || share > 1;
    element.style.left = `${100 * share}%`;
    cancelAnimationFrame(frame);
    if (isOn) frame = requestAnimationFrame(follow);
  }
  onDeck(follow, signal);
  return element;
}

/** Never rounded to a certainty. @param {number} confidence */
const chance = (confidence) => (confidence > 0.99 ? ">99%" : confidence < 0.01 ? "<1%" : percent(confidence));

/** How the hum differed from the song. @param {Match} match */
function differences({ trace, transpose, tempo }) {
  if (!trace.length) return [];
  const semitones = Math.round(Math.abs(transpose));
  return [
    semitones
      ? `you were ${counted(semitones, "semitone")} ${transpose > 0 ? "lower" : "higher"}`
      : "you were in its key",
    ...(Math.abs(1 / tempo - 1) < 0.05
      ? []
      : [`${percent(Math.abs(1 / tempo - 1))} ${tempo > 1 ? "slower" : "quicker"}`]),
  ];
}

/** The hum laid over the song's melody. @param {Match} match @param {Span} shown */
function overlay(match, shown) {
  /** @type {Line} */
  let melody = { start_seconds: 0, hop_seconds: 1, midi: [] };
  const label = match.trace.length ? "Your hum laid over the song’s melody" : "The song’s melody";
  const { element, redraw } = liveCanvas(label, ({ pen, width, height, colours }) => {
    const hummed = match.trace.map(([, midi]) => midi);
    const shift = octavesTo(hummed, sungIn(melody));
    const { low, high } = pitchRange([...sungIn(melody), ...hummed.map((midi) => midi + shift)], 2, 8);
    /** @type {import("../canvas.js").Axes} */
    const axes = {
      x: (seconds) => (width * (seconds - shown.start)) / (shown.end - shown.start),
      y: (midi) => (height * (high - midi)) / (high - low),
    };
    strokePitch(pen, axes, pointsOf(melody), { colour: colours.song, width: 7, alpha: 0.45 });
    strokePitch(
      pen,
      axes,
      match.trace.map(([seconds, midi]) => [seconds, midi + shift]),
      { colour: colours.you, width: 2.2 },
    );
  });
  call("GET", `/songs/${match.song_id}/melody`, { query: shown, headers: { Prefer: "wait=0" } }).then(
    (line) => {
      melody = line;
      redraw();
    },
    (error) => (element.title = error.message),
  );
  return element;
}
