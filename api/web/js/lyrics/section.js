import { call, finished } from "../api.js";
import { button, hint, menu, row, section } from "../controls.js";
import { download, fill, h } from "../dom.js";
import { onStatus, status } from "../status.js";
import { Task } from "../task.js";
import { startTranscription } from "./asking.js";

// Whisper knows a hundred, and finds any of them by itself. The command line takes them all.
const LANGUAGES = "ar cs da de el en es fi fr he hi hu id it ja ko nl no pl pt ro ru sv th tl tr uk vi zh".split(" ");
const languageNames = new Intl.DisplayNames("en", { type: "language" });
/** @param {string} code */
const nameOf = (code) => languageNames.of(code) ?? code;

/**
 * Where a song's lyrics come from, a way to have them heard, and their export.
 *
 * @param {import("../player/deck.js").Deck} deck @param {AbortSignal} lifetime
 */
export function lyricsSection(deck, lifetime) {
  // A song goes on being heard when another is opened.
  const task = new Task();
  const body = h("div", { class: "stack" });
  const named = LANGUAGES.map((code) => /** @type {[string, string]} */ ([code, nameOf(code)]));
  const language = menu("Language", [["", "Find it out"], ...named.sort((a, b) => a[1].localeCompare(b[1]))]);
  const format = menu("Lyrics file", [
    ["lrc", "LRC, for players"],
    ["srt", "SRT subtitles"],
    ["txt", "UltraStar karaoke"],
    ["zip", "UltraStar, with stems and cover"],
  ]);
  /** @type {{language: string | null} | null} */
  let transcript = null;

  async function refresh() {
    const known = await call("GET", `${deck.path}/lyrics`, { signal: lifetime });
    transcript = known.transcript;
    if (JSON.stringify(known.lines) !== JSON.stringify(deck.lyrics)) deck.setLyrics(known.lines);
    show();
  }

  async function transcribe() {
    if (task.isRunning) return;
    const what = { song_id: deck.song.song_id, language: language.input.value || undefined, redo: true };
    const listen = async (/** @type {import("../task.js").Running} */ running) => {
      const job = await startTranscription(what);
      const failure = job && (await finished(job, running)).result.failed[0];
      if (failure) throw new Error(`This song could not be heard: ${failure.reason}.`);
      await refresh();
    };
    await task.run("Listening for the words…", listen, { cancellable: true });
  }

  async function save() {
    const json = { format: format.input.value };
    const write = async (/** @type {import("../task.js").Running} */ running) =>
      finished(await call("POST", `${deck.path}/lyrics/exports`, { json }), running);
    const job = await task.run("Writing the lyrics…", write, { cancellable: true });
    if (job) download(job.file_url);
  }

  function origin() {
    const [first] = deck.lyrics;
    if (first?.source === "transcribed") {
      const heardAs = transcript?.language ? ` as ${nameOf(transcript.language)}` : "";
      return `These words were heard${heardAs}, and some may be wrong. The pencil beside a line corrects it.`;
    }
    if (!first) return transcript ? "No words were heard in this song." : "This song came without lyrics.";
    const from = first.source === "tag" ? "They are in the song’s own file" : "They come from a file beside the song";
    if (deck.lines.length) return `${from}.`;
    return transcript ? `${from}, and do not fit what was heard.` : `${from}, and have no times.`;
  }

  function show() {
    const isSupplied = deck.lyrics.some(({ source }) => source !== "transcribed");
    const canBeHeard = deck.song.method !== "midi" && !(isSupplied && deck.lines.length);
    const label = transcript ? "Listen again" : isSupplied ? "Find their times" : "Transcribe";
    fill(
      body,
      hint(origin()),
      canBeHeard && row(language.element, button(label, transcribe, { look: transcript ? "" : "primary" })),
      deck.lines.length > 0 && row(format.element, button("Save lyrics", save, { symbol: "download" })),
    );
  }

  // The whole library may be being heard, and this song's turn may come.
  let seen = "unseen";
  onStatus(() => {
    const now = status.transcribing.map((job) => job.state + job.detail).join();
    if (now !== seen && !transcript) refresh().catch(() => (seen = "unseen"));
    seen = now;
  }, lifetime);
  deck.addEventListener("lyrics", show);
  show();
  return { element: section("Lyrics", body, task.element), transcribe };
}
