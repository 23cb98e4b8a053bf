import { call } from "../api.js";
import { liveCanvas, pitchRange, pointsOf, strokePitch } from "../canvas.js";
import { button } from "../controls.js";
import { fill, h } from "../dom.js";
import { icon } from "../icons.js";
import { songUrl } from "../places.js";
import { deck, onDeck, playButton } from "../player/now-playing.js";
import { sectionName } from "../player/sections.js";
import { keyOfHum } from "../sing/voice.js";
import { status } from "../status.js";
import { clock, counted, octavesTo, percent, signed, sungIn } from "../units.js";

/**
 * @typedef {{search: import("./search.js").Search, humAnother: () => unknown, signal: AbortSignal, early: boolean}} Listing
 *   `early` is while the user still hums.
 */

const MARGIN_SECONDS = 0.6;
// Under this confidence, another try is offered.
const SURE = 0.8;

/** The matches, dimmed while they are those of the query before. @param {import("./search.js").Search} search @param {() => unknown} humAnother @param {AbortSignal} signal */
export function matchSection(search, humAnother, signal) {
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
    const listing = { search, humAnother, signal: AbortSignal.any([signal, listed.signal]), early };
    fill(element, ...(matches ? matchList(matches, listing) : []));
  });
  return element;
}

/** @param {Match[]} matches @param {Listing} listing */
function matchList(matches, listing) {
  const { search, early } = listing;
  const { like } = search.query;
  if (!matches.length) return [h("p", { class: "notice" }, "Nothing matches. Try fewer words, or hum the tune.")];
  const isLikely = matches[0].confidence >= status.likely;
  const isDoubtful = !early && matches[0].confidence < SURE && search.takesMoreTries;
  const another =
    isDoubtful && button("Hum another part", listing.humAnother, { symbol: "microphone", look: "small tinted" });
  const doubt = isLikely
    ? "Not sure? A second try counts together with the first."
    : "No song is a likely match. These are the nearest guesses.";
  const legend = h(
    "span",
    { class: "legend" },
    h("span", { class: "song" }, "The song"),
    h("span", { class: "you" }, like ? "Your passage" : "You"),
  );
  return [
    !early && (!isLikely || another) && h("div", { class: "notice doubt" }, h("p", {}, doubt), another),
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
function matchCard(match, { search, signal, early }) {
  const isHummed = !search.query.like;
  const shown = { start: Math.max(match.start - MARGIN_SECONDS, 0), end: match.end + MARGIN_SECONDS };
  const play = playButton(match, shown.start, signal);
  const key = isHummed && match.trace.length ? keyOfHum(match) : 0;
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
      { class: "confidence", title: `The chance that this ${isHummed ? "is the song you meant" : "has that tune"}` },
      h("strong", {}, chance(match.confidence)),
      early ? "so far" : isLikely ? "likely" : "a guess",
    ),
    h("div", { class: "overlay" }, overlay(match, shown), playhead(match, shown, signal)),
    match.lyric && h("p", { class: "lyric", dir: "auto" }, `“${match.lyric}”`),
    h(
      "p",
      { class: "facts" },
      [
        `${clock(match.start)}–${clock(match.end)}`,
        ...(match.section ? [sectionName(match.section)] : []),
        ...differences(match, isHummed),
      ].join(" · "),
      repeats.length > 0 && " · also at",
      ...repeats,
      match.copies.length > 0 && ` · ${match.copies.length > 1 ? "copies" : "copy"}:`,
      ...match.copies.flatMap((songId, i) => [
        " ",
        h("a", { href: songUrl(songId), ariaLabel: `Copy ${i + 1}` }, `${i + 1}`),
      ]),
    ),
    h(
      "div",
      { class: "row ways" },
      !early &&
        Object.assign(
          button("Not this one", () => search.turnDown(match), { look: "small quiet" }),
          { ariaLabel: `Not this one: ${match.title}` },
        ),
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

/** How the hum, or the passage, differs from the song. @param {Match} match @param {boolean} isHummed */
function differences({ by, trace, transpose, tempo }, isHummed) {
  if (!trace.length) return by.includes("recording") ? ["the record itself"] : [];
  const subject = isHummed ? "you were" : "your passage is";
  const semitones = Math.round(Math.abs(transpose));
  return [
    semitones
      ? `${subject} ${counted(semitones, "semitone")} ${transpose > 0 ? "lower" : "higher"}`
      : `${subject} in its key`,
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
