import { call, STOPPABLE } from "../api.js";
import { h } from "../dom.js";
import { Saving } from "../edit/saving.js";
import { countIn } from "../sound/metronome.js";
import { Player } from "../sound/player.js";
import { recall, remember } from "../storage.js";
import { Task } from "../task.js";
import { clamp } from "../units.js";
import { Beats } from "./beats.js";
import { BREATH_SECONDS, LoopGrid } from "./loops.js";

/**
 * What a view that works on the song wants to hear in place of the practice mix. It is in the song's own key
 * and tempo, since that is what the view draws.
 *
 * @typedef {object} Audition
 * @property {Edit[]} edits
 * @property {import("../sound/mixer.js").Layer[]} layers
 * @property {Span} passage
 * @property {Span} loop What the loop button repeats.
 * @property {boolean} isHeld Whether playing stops at the passage's end.
 * @property {boolean} isRecording While true, nothing may loop or move the playhead.
 */

export const AS_RECORDED = { voice: 1, backing: 1, key: 0, tempo: 1 };
// "Back" goes to the start of the line, unless that has only just begun.
const JUST_BEGUN_SECONDS = 1.5;
const SKIP_SECONDS = 10;

/** Not by id, since another library may be served at the same address. @param {Song} song */
const mixName = ({ path, track }) => `mix ${track ?? 0} ${path}`;

/** The song in hand and how it is to be heard. It outlasts the views, and sends "change" whenever any of it does. */
export class Deck extends EventTarget {
  /** They are remembered for each song. */
  mix;
  /** @type {Span | null} */
  loop = null;
  countsIn = recall("count-in", false);
  /** @type {Audition | null} */
  audition = null;
  /** A take that is played with the practice mix. @type {import("../sound/mixer.js").Layer | null} */
  take = null;
  /** The melody from end to end, once it has come. @type {Line | null} */
  outline = null;
  /** @type {Section[]} */
  sections = [];
  /** Where two voices sing, as far as is known. @type {Span[]} */
  duets = [];
  /** @type {LyricLine[]} */
  lyrics = [];
  /** The lyrics that have times. @type {TimedLine[]} */
  lines = [];
  task = new Task();
  countdown = h("div", { class: "countdown", "aria-hidden": true });
  #counting = new AbortController();

  /** @param {Song} song @param {Saving} saving @param {LyricLine[]} lyrics */
  constructor(song, saving, lyrics) {
    super();
    this.song = song;
    this.path = `/songs/${song.song_id}`;
    this.saving = saving;
    this.history = saving.history;
    this.mix = { ...AS_RECORDED, ...recall(mixName(song), {}) };
    this.player = new Player(song, this.#version);
    this.beats = new Beats(song);
    this.setLyrics(lyrics);
    this.grid = new LoopGrid(this);
    this.player.addEventListener("change", () => {
      if (!this.player.isPlaying) this.#counting.abort();
      this.dispatchEvent(new Event("change"));
    });
  }

  /** @param {number} songId @param {AbortSignal} signal */
  static async open(songId, signal) {
    const path = `/songs/${songId}`;
    const asking = call("GET", path, { signal });
    const [song, saving, { lines }] = await Promise.all([
      asking,
      asking.then(Saving.open),
      call("GET", `${path}/lyrics`, { signal }),
    ]);
    return new Deck(song, saving, lines);
  }

  /** Sends "edits" whenever the edits or their saving change, until `signal` is aborted. @param {AbortSignal} signal */
  followEdits(signal) {
    const { saving, history } = this;
    const follow = () => {
      this.dispatchEvent(new Event("edits"));
      this.refresh();
    };
    history.addEventListener("change", () => this.setDuets([]), { signal });
    saving.addEventListener("change", follow, { signal });
    document.addEventListener("visibilitychange", () => document.hidden || saving.catchUp(), { signal });
  }

  /** @param {AbortSignal} [signal] */
  async loadOutline(signal) {
    await this.player.settled();
    this.outline = await call("GET", `${this.path}/outline`, { signal, headers: STOPPABLE }).catch(() => null);
    // The outline waits for the song's analysis, which also gives its exact length, its facts and its sections.
    if (!this.song.analysed) {
      Object.assign(this.song, await call("GET", this.path, { signal }).catch(() => null));
      await this.loadSections();
    }
    this.dispatchEvent(new Event("change"));
  }

  /** After the song has got another vocal stem, its sound and its notes are fetched again. Sends "stem". */
  hearAgain() {
    this.player.fetchAgain();
    this.history.renew();
    void this.loadOutline();
    void this.loadSections();
    this.dispatchEvent(new Event("stem"));
  }

  async loadSections() {
    ({ sections: this.sections = [] } = await call("GET", `${this.path}/sections`).catch(() => ({})));
    this.dispatchEvent(new Event("change"));
  }

  /** Loops it, or stops if it is looped already. A view that works on a passage is sent "section". @param {Section} section */
  choose(section) {
    if (this.audition) return void this.dispatchEvent(new CustomEvent("section", { detail: section }));
    const wasChosen = this.isChosen(section);
    this.task.clear();
    this.setLoop(null);
    if (wasChosen) return;
    this.seek(section.start);
    this.setLoop({ start: section.start, end: section.end });
  }

  /** @param {Section} section */
  isChosen({ start, end }) {
    const chosen = this.audition?.loop ?? this.loop;
    return Boolean(chosen && Math.abs(chosen.start - start) + Math.abs(chosen.end - end) < 0.05);
  }

  /** @param {Span[]} duets */
  setDuets(duets) {
    this.duets = duets;
    this.dispatchEvent(new Event("change"));
  }

  /** @param {LyricLine[]} lyrics */
  setLyrics(lyrics) {
    this.lyrics = lyrics;
    this.lines = /** @type {TimedLine[]} */ (
      lyrics.filter(({ start, end }) => start !== null && end !== null && start < this.song.seconds)
    );
    this.dispatchEvent(new Event("lyrics"));
  }

  /** @param {Partial<typeof AS_RECORDED>} changes */
  setMix(changes) {
    this.mix = { ...this.mix, ...changes };
    remember(mixName(this.song), this.mix);
    this.refresh();
  }

  /** @param {boolean} isOn */
  setCountIn(isOn) {
    remember("count-in", (this.countsIn = isOn));
    this.refresh();
  }

  /** @param {Audition | null} audition */
  setAudition(audition) {
    this.audition = audition;
    if (audition && this.loop) this.loop = audition.loop;
    this.refresh();
  }

  /** @param {Span | null} loop */
  setLoop(loop) {
    this.loop = loop;
    this.refresh();
  }

  /** Finding a loop may have to wait for the beats. @param {Promise<Span>} finding */
  async loopWhenFound(finding) {
    const loop = await this.task.run("Finding the beat…", () => finding);
    if (loop) this.setLoop(loop);
  }

  toggleLoop() {
    if (this.loop || this.audition) this.setLoop(this.loop ? null : (this.audition?.loop ?? null));
    else void this.loopWhenFound(this.grid.loopAt(this.player.position));
  }

  async play() {
    const { player, beats } = this;
    if (player.isPlaying) return;
    if (!this.countsIn || this.audition) return player.play();
    const { position } = player;
    const loading = () => beats.load({ start: position, end: position }).then(() => true);
    if (!(await this.task.run("Finding the beat…", loading))) return;
    const { signal } = (this.#counting = new AbortController());
    player.play((earliest) => {
      const { beatSeconds, offsetSeconds } = beats.pulseAt(player.position);
      const { tempo } = this.mix;
      return countIn(earliest, beatSeconds / tempo, this.countdown, signal) - offsetSeconds / tempo;
    });
  }

  pause() {
    this.task.clear();
    this.player.pause();
  }

  toggle() {
    if (this.player.isPlaying) this.pause();
    else void this.play();
  }

  /** Leaving the loop takes it along. @param {number} to */
  seek(to) {
    if (this.audition?.isRecording) return;
    const seconds = clamp(to, 0, this.song.seconds);
    const { loop } = this;
    // A count that has begun was for the old place. One that is still waiting for sound serves the new.
    if (!this.player.isWaiting) this.#counting.abort();
    const leavesLoop = loop && (seconds < loop.start || seconds >= loop.end);
    if (leavesLoop) this.player.setLoop(null);
    this.player.setBounds(null);
    this.player.seek(seconds);
    this.dispatchEvent(new Event("seek"));
    if (leavesLoop && !this.audition) void this.loopWhenFound(this.grid.loopAt(seconds));
  }

  /** To the next line or the one before, or by ten seconds if there is none. @param {-1 | 1} step */
  skip(step) {
    const { position } = this.player;
    const starts = this.lines.map(({ start }) => start - BREATH_SECONDS);
    const start =
      step > 0
        ? starts.find((seconds) => seconds > position + 0.05)
        : starts.findLast((seconds) => seconds < position - JUST_BEGUN_SECONDS);
    this.seek(start ?? position + step * SKIP_SECONDS);
  }

  /** Brings the sound into step with the settings and the edits. */
  refresh() {
    const { player, audition, take } = this;
    player.setLevels(this.mix);
    player.setVersion(this.#version);
    player.setLayers(audition?.layers ?? (take ? [take] : []));
    player.setBounds(audition?.isHeld ? audition.passage : null);
    player.setLoop(audition?.isRecording ? null : this.loop);
    this.dispatchEvent(new Event("change"));
  }

  get #version() {
    const { key, tempo } = this.audition ? AS_RECORDED : this.mix;
    return { key, tempo, edits: this.audition?.edits ?? this.history.edits };
  }
}
