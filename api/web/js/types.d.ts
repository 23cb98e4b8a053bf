// What the HTTP API answers with. Times are seconds from the start of the song; pitches are MIDI numbers.

interface Span {
  start: number;
  end: number;
}
interface Note extends Span {
  pitch: number;
}
interface SungNote extends Note {
  edited_pitch: number;
  damping: number;
  natural_hz: number;
}
interface Hint extends Span {
  low_hz: number;
  high_hz: number;
}
interface Line {
  start_seconds: number;
  hop_seconds: number;
  midi: (number | null)[];
}
interface LyricLine {
  text: string;
  start: number | null;
  end: number | null;
  source: "file" | "tag" | "transcribed";
  corrected: boolean;
  words?: (Span & { text: string })[] | null;
}
type TimedLine = LyricLine & Span;
interface Key {
  tonic: number;
  mode: string;
}
interface Failure {
  path: string;
  reason: string;
}
interface Paged {
  total: number;
  page: number;
  pages: number;
}

interface Song {
  song_id: number;
  path: string;
  title: string;
  artist: string | null;
  album: string | null;
  seconds: number;
  missing: boolean;
  analysed: boolean;
  method: string;
  warning: string | null;
  track: number | null;
  key: string | null;
  bpm: number | null;
  low: number | null;
  high: number | null;
  sung_share: number | null;
  quality_db: number | null;
  genre: string | null;
  year: number | null;
  transpose: number | null;
}

interface Section extends Span {
  label: string;
  is_chorus: boolean;
}

interface StemFile {
  song_id: number;
  title: string;
  method: string;
  path: string;
  size_bytes: number;
  is_kept: boolean;
  missing: boolean;
}
interface VocalStem {
  file: StemFile | null;
  quality_db: number | null;
  install: string | null;
  job: Job | null;
}

interface Group {
  artist: string | null;
  album: string | null;
  songs: number;
  seconds: number;
}

interface RemovedSong {
  fingerprint: string;
  path: string;
  title: string;
  artist: string | null;
}

interface Match extends Span {
  song_id: number;
  title: string;
  artist: string | null;
  confidence: number;
  transpose: number;
  tempo: number;
  repeats: Span[];
  lyric: string | null;
  section: Section | null;
  trace: [number, number][];
  by: ("recording" | "melody" | "words")[];
  copies: number[];
}

interface Job {
  job_id: string;
  kind: string;
  state: "queued" | "running" | "done" | "failed" | "cancelled";
  fraction: number | null;
  seconds_left: number | null;
  detail: string | null;
  message: string | null;
  result: any;
  file_url: string | null;
}

interface Status {
  songs: number;
  waiting: number;
  indexing: Job[];
  search_preparation: number | null;
  transcribing: Job[];
  has_example_hum: boolean;
  likely: number;
  modes: string[];
  vibratos: Record<string, { depth_cents: number; rate_hz: number }>;
  mix_ranges: Record<"key" | "tempo", [number, number]>;
  music_suffixes: string[];
  sidecar_suffixes: string[];
  limits: { recording_bytes: number; songs_bytes: number; take_seconds: number };
}

interface Spectrogram {
  start_seconds: number;
  hop_seconds: number;
  lowest_midi: number;
  bins_per_semitone: number;
  bins: number;
  levels: string;
}

interface Edit extends Span {
  type: string;
  [field: string]: any;
}
interface Singing {
  notes: SungNote[];
  sung: Line;
  edited: Line;
  harmonies: Line[];
}
interface Take extends Span {
  take_id: number;
  name: string;
  role: string;
  key: number;
  tempo: number;
  hints: Hint[];
  line: Line;
  /** The page adds this. */
  scored?: Scored;
}
interface Score {
  notes: (Note & { cents: number | null })[];
  in_tune: number;
  mean_cents: number;
  take_line: Line;
}
interface Instrument {
  name: string;
  built_in: boolean;
  credit: string;
  pitches: number[];
  decays: boolean;
}
interface Timbre {
  pitches: number[];
  partials_db: number[][];
}

// What the browser holds until the library has it. See drafts.js.

type SoundPart = Int16Array<ArrayBuffer> | ArrayBuffer | Blob;
interface Held {
  id: string;
  madeMs: number;
  discardedMs?: number;
}
interface HeldSound extends Held {
  /** That of its file. It is empty in a search for words alone. */
  name: string;
  /** Set if its parts are bare samples, and not a file. */
  rateHz?: number;
}
interface SearchDraft extends HeldSound {
  kind: "search";
  text?: string;
  /** The title of its best match. */
  best?: string;
}
interface TakeFacts {
  kind: "take";
  name: string;
  song: Song;
  role: string;
  key: number;
  tempo: number;
}
interface TakeDraft extends HeldSound, TakeFacts, Span {
  line: Line;
  scored?: Scored;
  /** These are set if it was in the library before. */
  title?: string;
  hints?: Hint[];
}
type AnyTake = Take | TakeDraft;
interface Scored {
  /** That of the edits at the time. */
  version: string;
  phrases: (Span & { score: number })[];
}
interface SavedEdits {
  edits: Edit[];
  /** The same edits as the server writes them. */
  written: Edit[];
  etag: string;
}
interface EditsDraft extends Held {
  kind: "edits";
  song: Song;
  base: SavedEdits;
  edits: Edit[];
}
type Draft = SearchDraft | TakeDraft | EditsDraft;

// What an AudioWorklet sees, which TypeScript's DOM library leaves out.

declare const currentTime: number;
declare function registerProcessor(name: string, processor: unknown): void;
declare class AudioWorkletProcessor {
  readonly port: MessagePort;
}
