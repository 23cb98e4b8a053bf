"""The public `Library`. Each method documents a promise, and hands the work to one collaborator."""

from __future__ import annotations

import os
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, Self, Unpack

import platformdirs

from ...audio.sound import Sound
from ...base.errors import HumseekError
from ...base.paths import canonical
from ...editing.practice.settings import MixSettings
from ...exports.dataset_settings import DatasetSettings
from . import backups
from .search_options import SearchOptions
from .services import Services
from .song_filters import FactFilters, song_filter

if TYPE_CHECKING:
    from ...analysis.notes.dynamics import DynamicNote
    from ...analysis.pitch import PitchHint, PitchLine, PitchMap
    from ...analysis.song.scales import Key
    from ...analysis.song.sections import Section
    from ...audio.source import Source
    from ...base.errors import NotFound
    from ...editing.harmony.duet import Duet
    from ...editing.harmony.scoring import HarmonyScore
    from ...editing.instruments.fitting import Fit
    from ...editing.instruments.instrument import Instrument
    from ...editing.voice.curves import Curves
    from ...editing.voice.document import Edits
    from ...editing.voice.expressions import Ornament
    from ...exports.dataset_folder import DatasetReport
    from ...exports.folders import ExportReport
    from ...indexer.progress import OnProgress
    from ...indexer.report import IndexReport, TranscriptionReport
    from ...lyrics.lines import LyricLine
    from ...retrieval.match import Match
    from .indexing import Paths
    from .outputs import OnWarning
    from .separations import Part
    from .song import Song
    from .sources import SongRef
    from .stem_keeping import OnFraction, SongStem
    from .studio.edit_documents import EditsLike
    from .studio.editors import EditedPart
    from .studio.instruments import InstrumentRef, KeptInstrument
    from .studio.performer import Performance
    from .studio.takes import Role, Take
    from .whisper_models import ModelName, OnMessage


def _directory_of(named: str | os.PathLike[str] | None) -> Path:
    usual = os.environ.get("HUMSEEK_LIBRARY") or platformdirs.user_data_dir("humseek", appauthor=False)
    return Path(canonical(usual if named is None else named))


def services_of(library: Library) -> Services:
    """For humseek's own commands, routes and tests. Unlike a method of `Library`, it promises nothing."""
    return library._services


class Library:
    """A folder that holds what humseek knows of your music. Its methods may be called from any thread.

    With no `directory`, it is `HUMSEEK_LIBRARY` or else the platform's folder for user data. Wherever a song
    is asked for, give a library id, a `Song`, a `Match`, or the path of any audio file, indexed or not.

    Wherever `edits` is asked for, give the document as parsed JSON, only its list of edits, or an `Edits`;
    None means those saved with the song. When the song is a `Match`, an edit with no times covers the match.

    The `export_` methods move aside any file that humseek did not write, and tell `on_warning`, or else warn.
    """

    def __init__(self, directory: str | os.PathLike[str] | None = None) -> None:
        self.directory = _directory_of(directory)
        self._services = Services(self.directory)

    def close(self) -> None:
        self._services.store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    # Adding and forgetting songs

    def index(
        self,
        paths: Paths | None = None,
        *,
        method: str | None = None,
        device: str | None = None,
        stems: str | os.PathLike[str] | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
        redo: bool = False,
        prune: bool = False,
        background: bool = False,
        skip_removed: bool = False,
        on_progress: OnProgress | None = None,
        cancel: threading.Event | None = None,
    ) -> IndexReport:
        """Adds files and folders, doing only what has changed. With no `paths`, looks at every known file.

        Songs keep the method that analysed them unless `method` names another. `redo` analyses again what an
        older model analysed, and tries failed files again. `prune` forgets songs whose files are missing.
        In the `background`, the workers give way to other programs. `on_progress` is called in this thread
        a few times a second, and setting `cancel` ends the run promptly, keeping the songs that are done.
        Songs that had been removed come back with a warning, or with `skip_removed` stay out.
        Stems are looked for beside the songs, and under the folder `stems`. Demucs runs on `device`.
        """
        return self._services.indexing.add(
            paths,
            method=method,
            device=device,
            stems=() if stems is None else (canonical(stems),),
            jobs=jobs,
            scheduler=scheduler,
            redo=redo,
            prune=prune,
            background=background,
            skip_removed=skip_removed,
            on_progress=on_progress,
            cancel=cancel,
        )

    def folders(self) -> list[Path]:
        """The folders and playlists that `index` and `serve` were given, which a server keeps up with."""
        return [*map(Path, self._services.collection.folders())]

    def drop_folders(self, *folders: str | os.PathLike[str]) -> None:
        """A server then looks for no new music there. Their songs stay until they are removed."""
        self._services.collection.drop_folders(folders)

    def remove(self, *songs: SongRef, on_unknown: Callable[[NotFound], None] | None = None) -> list[Song]:
        """Forgets songs; a folder stands for the songs in it. No file is deleted.

        Their edits and takes return if they are indexed again. If any of them is not in the library, or is
        digits that could be an id or a path, none is removed, unless `on_unknown` is there to be told.
        """
        return self._services.indexing.remove(songs, on_unknown=on_unknown)

    def empty_trash(self) -> None:
        """Deletes for good the edits and takes of the songs that have been removed."""
        self._services.collection.empty_trash()

    # Backups

    def backup(self, output: str | os.PathLike[str], *, on_warning: OnWarning = None) -> Path:
        """Writes the whole library into one zip, without caches and secrets. Others may go on using it."""
        return self._services.backups.write(output, on_warning=on_warning)

    @classmethod
    def restore(cls, backup: str | os.PathLike[str], directory: str | os.PathLike[str] | None = None) -> Self:
        """Checks that backup, unpacks it into a library that is new or empty, and opens that."""
        backups.restore(Path(canonical(backup)), _directory_of(directory))
        return cls(directory)

    # What the library holds

    def songs(
        self,
        words: str = "",
        *,
        sort: str = "artist",
        descending: bool = False,
        offset: int = 0,
        limit: int | None = None,
        **facts: Unpack[FactFilters],
    ) -> list[Song]:
        """With `words`, those whose names have a word beginning with each.

        `facts` narrow the list as the options of `humseek songs` do: `fits="A2-E4"`, `key="Am"`,
        `bpm=(90, 120)`, `year`, `genre`, `sung`, `has_lyrics` and `min_quality_db`.
        """
        wanted = song_filter(words, **facts)
        return self._services.collection.songs(
            wanted, sort, descending=descending, offset=offset, limit=limit
        )

    def sections(self, song: SongRef) -> list[Section]:
        """From end to end, with the chorus marked. A recording of over 20 minutes has none."""
        return self._services.sections.of(song)

    def lyrics(
        self, song: SongRef, *, start: float | None = None, end: float | None = None
    ) -> list[LyricLine]:
        """The lines that reach into that range. Lines without times are all given."""
        return self._services.lyrics.lines(song, start, end)

    def stored_vocals(self, song: SongRef) -> bytes | None:
        """Mono Ogg Opus, there even when the song's file is not. A MIDI song has none; use `stream`."""
        return self._services.collection.stored_vocals(song)

    def pitch_map(self, song: SongRef, *, start: float | None = None, end: float | None = None) -> PitchMap:
        """That range of an indexed song's stored map."""
        return self._services.separations.stored_pitch_map(song, start, end)

    # Lyrics from sound

    def transcribe(
        self,
        songs: SongRef | Iterable[SongRef] | None = None,
        *,
        model: ModelName = None,
        language: str | None = None,
        redo: bool = False,
        jobs: int | None = None,
        scheduler: str | None = None,
        background: bool = False,
        on_progress: OnProgress | None = None,
        on_message: OnMessage = None,
        cancel: threading.Event | None = None,
    ) -> TranscriptionReport:
        """Hears and stores the words of those songs, or of all, that have no timed lyrics. Files are indexed.

        Supplied lyrics stay, and gain times. `model` is `tiny`, `base`, `small` or a folder. If it must be
        downloaded, `on_message`, or else a warning, first says its size. `language` is a code such as `en`.
        `redo` hears songs again, and keeps corrected lines. The rest is as for `index`.
        """
        return self._services.transcribing.transcribe(
            songs,
            model=model,
            language=language,
            redo=redo,
            jobs=jobs,
            scheduler=scheduler,
            background=background,
            on_progress=on_progress,
            on_message=on_message,
            cancel=cancel,
        )

    def correct_lyric(self, song: SongRef, start: float, text: str) -> LyricLine:
        """Rewrites the transcribed line that begins at `start`, or with no `text` removes it."""
        return self._services.lyrics.correct(song, start, text)

    def export_lyrics(
        self,
        song: SongRef,
        output: str | os.PathLike[str],
        *,
        media: bool = False,
        on_warning: OnWarning = None,
    ) -> Path:
        """Writes `.lrc` with the words' times, `.srt`, or `.txt` for UltraStar, which has the notes too.

        With `media`, the audio, its stems and its cover go beside an UltraStar text. A `.zip` holds them all.
        """
        return self._services.lyrics.export(song, output, media=media, on_warning=on_warning)

    # Search

    def search(
        self,
        query: Source | Sound | list[Source | Sound] | None = None,
        *,
        text: str | None = None,
        like: SongRef | None = None,
        start: float | None = None,
        end: float | None = None,
        without: Iterable[SongRef] = (),
        top: int = 10,
        melody_only: bool = False,
        exhaustive: bool = False,
        words: bool | None = None,
        model: ModelName = None,
        on_words: Callable[[str], None] | None = None,
        on_warning: OnWarning = None,
    ) -> list[Match]:
        """The `top` likeliest songs, best first, for a `query`, typed `text`, or both.

        A `query` is a hum, singing or the record itself; a list of them is several tries at one song. In its
        place, `like` is a song whose tune from `start` to `end` is to be found elsewhere. The songs in
        `without` are left out, with their copies.

        `melody_only` ignores the vowels that were sung. `exhaustive` scans all of a large library in place of
        a shortlist. Only the first minute of a query is used; `on_warning`, or else a warning, says so.

        With `words`, the sung words count too, and Whisper is downloaded if need be. By default they
        count if it is on disk, unless `melody_only`. `model` chooses it, and `on_words` gets what it heard.
        """
        if like is not None and query is not None:
            raise HumseekError("Give either a recording or `like`, not both.")
        search = self._services.search
        options = SearchOptions(
            text, top, melody_only, exhaustive, words, model, without, on_warning or warnings.warn
        )
        if like is not None:
            return search.like(like, start, end, options).matches
        answer = search.together(
            [] if query is None else query if isinstance(query, list) else [query], options
        )
        if on_words and answer.heard:
            on_words(" / ".join(answer.heard))
        return answer.matches

    def copies(self) -> list[list[Song]]:
        """Each recording that the library holds more than once, with its best copy first."""
        return self._services.search.copies()[0]

    # Stems and pitch, at full quality

    def stream(
        self,
        song: SongRef,
        part: Part = "mix",
        *,
        start: float | None = None,
        end: float | None = None,
        method: str | None = None,
    ) -> Iterator[Sound]:
        """Consecutive chunks of the song or of one stem, at the file's own rate and with its channels."""
        return self._services.separations.stream(song, part, start, end, method=method)

    def stems(self) -> list[SongStem]:
        """Those that were supplied or kept. Our network separates every other song when it is needed."""
        return self._services.stem_keeping.all()

    def clean_vocals(
        self,
        song: SongRef,
        *,
        method: str | None = None,
        device: str | None = None,
        on_progress: OnFraction = None,
    ) -> SongStem:
        """Separates an indexed song with Demucs, keeps its vocals, and hears the song again from them."""
        return self._services.stem_keeping.clean(song, method, device, on_progress)

    def use_stem(self, song: SongRef, file: str | os.PathLike[str]) -> SongStem:
        """Makes a file of its vocals or its instrumental an indexed song's stem. The file is not copied."""
        return self._services.stem_keeping.supply(song, file)

    def drop_stems(self, *songs: SongRef) -> list[SongStem]:
        """Gives the songs back to our network. Kept files are deleted, and supplied ones only forgotten."""
        return self._services.stem_keeping.drop(songs)

    def export_pitch(
        self,
        songs: SongRef | Iterable[SongRef],
        folder: str | os.PathLike[str],
        *,
        method: str | None = None,
        device: str | None = None,
        jobs: int | None = None,
        on_progress: OnProgress | None = None,
        on_warning: OnWarning = None,
    ) -> ExportReport:
        """Writes `folder/<name>.csv` for each song, and for each song in a folder among `songs`."""
        return self._services.batch_exports.pitch(
            songs,
            folder,
            method=method,
            device=device,
            jobs=jobs,
            on_progress=on_progress,
            on_warning=on_warning,
        )

    def export_stems(
        self,
        songs: SongRef | Iterable[SongRef] | None,
        folder: str | os.PathLike[str],
        *,
        format: str = "wav",
        method: str | None = None,
        device: str | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
        on_progress: OnProgress | None = None,
        on_warning: OnWarning = None,
    ) -> ExportReport:
        """Writes `folder/<name>/vocals.wav` and `accompaniment.wav` for each song; None is every recording.

        Songs that an earlier call finished in the same way are kept, so an interrupted one resumes.
        """
        return self._services.batch_exports.stems(
            songs,
            folder,
            format=format,
            method=method,
            device=device,
            jobs=jobs,
            scheduler=scheduler,
            on_progress=on_progress,
            on_warning=on_warning,
        )

    def export_dataset(
        self,
        songs: SongRef | Iterable[SongRef] | None,
        folder: str | os.PathLike[str],
        *,
        format: str = "flac",
        rate_hz: int | None = None,
        max_seconds: float = 15,
        min_quality_db: float | None = None,
        method: str | None = None,
        device: str | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
        on_progress: OnProgress | None = None,
        on_warning: OnWarning = None,
    ) -> DatasetReport:
        """Writes the songs' sung phrases and `folder/metadata.csv`; None is every recording. It resumes."""
        settings = DatasetSettings(format, rate_hz, max_seconds, min_quality_db)
        return self._services.datasets.write(
            songs,
            folder,
            settings,
            method=method,
            device=device,
            jobs=jobs,
            scheduler=scheduler,
            on_progress=on_progress,
            on_warning=on_warning,
        )

    # Notes, and edits to the singing

    def notes(
        self,
        song: SongRef,
        edits: EditsLike = None,
        *,
        start: float | None = None,
        end: float | None = None,
        edited: bool = False,
    ) -> list[DynamicNote]:
        """The notes that sound in that range, after the edits' pitch hints, splits, merges and borders.

        Each has the pitch that was sung or, if `edited`, the one to which the other edits move it.
        """
        return self._services.notes.of_song(song, edits, start, end, edited=edited)

    def export_notes(
        self,
        song: SongRef,
        output: str | os.PathLike[str],
        edits: EditsLike = None,
        *,
        start: float | None = None,
        end: float | None = None,
        edited: bool = False,
        on_warning: OnWarning = None,
    ) -> list[DynamicNote]:
        """Writes `notes` as a MIDI file, and returns them."""
        return self._services.notes.export(
            song, output, edits, start, end, edited=edited, on_warning=on_warning
        )

    def key(self, song: SongRef, *, start: float | None = None, end: float | None = None) -> Key:
        """The key and tuning that a `tune` edit over that range uses when it names no scale."""
        return self._services.notes.key(song, start, end)

    def pitch_curves(
        self, song: SongRef, edits: EditsLike = None, *, start: float | None = None, end: float | None = None
    ) -> Curves:
        """The sung and the edited pitch, and the gain, every 5 ms. No sound is made, so it is quick."""
        return self._services.editing.curves(song, edits, start, end)

    def ornament(self, song: SongRef, *, start: float | None = None, end: float | None = None) -> Ornament:
        """The `curve` and `seconds` that let a `borrow` edit lay this stretch of singing on another."""
        return self._services.editors.ornament(song, start, end)

    def edit(
        self,
        song: SongRef,
        edits: EditsLike = None,
        *,
        start: float | None = None,
        end: float | None = None,
        part: EditedPart = "mix",
    ) -> Sound:
        """That range with the edits applied. `harmony` is the added voices, `tone` the pitch as a sine."""
        return Sound.joined(self.stream_edit(song, edits, start=start, end=end, part=part))

    def stream_edit(
        self,
        song: SongRef,
        edits: EditsLike = None,
        *,
        start: float | None = None,
        end: float | None = None,
        part: EditedPart = "mix",
    ) -> Iterator[Sound]:
        """`edit` in consecutive chunks, for a range too long to hold. A refusal comes before the first."""
        return self._services.editing.render(song, edits, start, end, part=part)

    def export_edit(
        self,
        song: SongRef,
        output: str | os.PathLike[str],
        edits: EditsLike = None,
        *,
        start: float | None = None,
        end: float | None = None,
        part: EditedPart = "mix",
        on_warning: OnWarning = None,
    ) -> Path:
        """Writes `edit` with the song's tags, in the format of the extension. A failure leaves no file."""
        return self._services.editing.export(
            song, output, edits, start, end, part=part, on_warning=on_warning
        )

    def saved_edits(self, song: SongRef) -> Edits:
        """Empty if none were saved, or the song is not indexed."""
        return self._services.edit_documents.saved(song)

    def save_edits(self, song: SongRef, edits: EditsLike) -> Edits:
        """Replaces an indexed song's edits, unless they would be refused, and returns them as saved.

        A borrowed ornament is saved as its curve, so it outlives its source.
        """
        return self._services.editing.save(song, edits)

    # Practice mixes

    def mix(
        self,
        song: SongRef,
        *,
        voice: float = 1.0,
        backing: float = 1.0,
        key: float = 0.0,
        tempo: float = 1.0,
        start: float | None = None,
        end: float | None = None,
        edits: EditsLike = None,
        take: Take | int | None = None,
        take_gain: float = 1.0,
        tune_take: bool = False,
    ) -> Sound:
        """That range with its edits, its `voice` and `backing` at levels from 0 to 1, and any `take` on top.

        `key` moves it by up to 12 semitones and keeps the voice's formants. `tempo` goes from 0.5 to 1.5,
        and under 1 is slower and longer. `start` and `end` are times in the song, whatever the tempo.
        """
        settings = MixSettings(voice, backing, key, tempo)
        practice = self._services.practice
        return Sound.joined(
            practice.stream(
                song, settings, edits, start, end, take=take, take_gain=take_gain, tune_take=tune_take
            )
        )

    def stream_mix(
        self,
        song: SongRef,
        *,
        voice: float = 1.0,
        backing: float = 1.0,
        key: float = 0.0,
        tempo: float = 1.0,
        start: float | None = None,
        end: float | None = None,
        edits: EditsLike = None,
        take: Take | int | None = None,
        take_gain: float = 1.0,
        tune_take: bool = False,
    ) -> Iterator[Sound]:
        """`mix` in consecutive chunks, for a range too long to hold."""
        settings = MixSettings(voice, backing, key, tempo)
        return self._services.practice.stream(
            song, settings, edits, start, end, take=take, take_gain=take_gain, tune_take=tune_take
        )

    def export_mix(
        self,
        song: SongRef,
        output: str | os.PathLike[str],
        *,
        voice: float = 1.0,
        backing: float = 1.0,
        key: float = 0.0,
        tempo: float = 1.0,
        start: float | None = None,
        end: float | None = None,
        edits: EditsLike = None,
        take: Take | int | None = None,
        take_gain: float = 1.0,
        tune_take: bool = False,
        on_warning: OnWarning = None,
    ) -> Path:
        """Writes `mix` with the song's tags, in the format of the extension. A failure leaves no file."""
        settings = MixSettings(voice, backing, key, tempo)
        return self._services.practice.export(
            song,
            output,
            settings,
            edits,
            start,
            end,
            take=take,
            take_gain=take_gain,
            tune_take=tune_take,
            on_warning=on_warning,
        )

    # Harmony practice, and takes

    def duet_spans(
        self, song: SongRef, *, start: float | None = None, end: float | None = None
    ) -> list[tuple[float, float]]:
        """Where two voices sing different notes: in the recording, or by a saved `harmonise` edit."""
        return self._services.harmony.spans(song, start, end)

    def harmony(
        self,
        song: SongRef,
        *,
        guide: Source | Take | None = None,
        start: float | None = None,
        end: float | None = None,
        hints: Sequence[PitchHint] = (),
    ) -> Duet:
        """The passage's lead, harmony and backing, with both pitch lines. `Duet.mixed` sets their levels.

        `guide` is the lead as the user sings it: a recording that begins at `start`, or a saved take, which
        brings its own hints and, if none is given, its own range. `hints` say where the lead's pitch lies.
        Where a saved `harmonise` edit adds a voice, the duet is that voice and the edited singer.
        """
        return self._services.harmony.split(song, start, end, guide=guide, hints=hints)

    def score_harmony(self, duet: Duet, take: Source | Take) -> HarmonyScore:
        """How each note of the harmony was sung, in a saved take or a recording of the passage."""
        return self._services.harmony.score(duet, take)

    def save_take(
        self,
        song: SongRef,
        recording: Source,
        *,
        start: float | None = None,
        role: Role = "guide",
        name: str | None = None,
        hints: Sequence[PitchHint] = (),
        key: float = 0.0,
        tempo: float = 1.0,
    ) -> Take:
        """Keeps a recording that was sung along with an indexed song from `start`.

        A take whose role is `sing-along` may have been sung to a `mix` in another `key` or `tempo`.
        """
        return self._services.takes.save(
            song, recording, start=start, role=role, name=name, hints=hints, key=key, tempo=tempo
        )

    def takes(self, song: SongRef) -> list[Take]:
        """Oldest first."""
        return self._services.takes.of_song(song)

    def take(self, take_id: int) -> Take:
        return self._services.takes.get(take_id)

    def take_sound(self, take: Take | int) -> Sound:
        """Mono, and placed in the song's time, or in that of a `mix` at the take's tempo."""
        return self._services.takes.sound(take)

    def take_line(self, take: Take | int) -> PitchLine:
        """The pitch that was sung, in the song's time and with the take's hints applied."""
        return self._services.takes.line(take)

    def correct_take(
        self,
        take: Take | int,
        *,
        hints: Sequence[PitchHint] | None = None,
        start: float | None = None,
        name: str | None = None,
    ) -> Take:
        """Replaces whichever of its hints, start and name are given. The recording itself never changes."""
        return self._services.takes.correct(take, hints=hints, start=start, name=name)

    def remove_take(self, take: Take | int) -> None:
        self._services.takes.remove(take)

    # Instruments

    def instruments(self) -> list[KeptInstrument]:
        """The built-in ones, then the library's own."""
        return self._services.instruments.all()

    def instrument(self, instrument: InstrumentRef) -> Instrument:
        """By name (a `str`), or from an instrument file (a `Path`, or an open file)."""
        return self._services.instruments.get(instrument)

    def fit_instrument(
        self,
        notes: Sequence[Source],
        *,
        name: str | None = None,
        credit: str = "",
        on_progress: Callable[[int, int], None] | None = None,
    ) -> Fit:
        """Learns from recordings of single notes, and with a `name` keeps the result.

        The fit's `left_out` names the recordings that were of no use. `on_progress` gets (done, total).
        """
        return self._services.instruments.fit(notes, name=name, credit=credit, on_progress=on_progress)

    def save_instrument(self, name: str, instrument: InstrumentRef) -> KeptInstrument:
        """Keeps it in the library, in place of any that had the name."""
        return self._services.instruments.save(name, instrument)

    def remove_instrument(self, name: str) -> None:
        self._services.instruments.remove(name)

    def instrument_file(self, instrument: InstrumentRef) -> bytes:
        """The content of an instrument file, to keep elsewhere or to give away."""
        return self._services.instruments.file_content(instrument)

    def export_instrument(
        self, instrument: InstrumentRef, path: str | os.PathLike[str], *, on_warning: OnWarning = None
    ) -> None:
        self._services.instruments.export(instrument, path, on_warning=on_warning)

    def render_note(self, instrument: InstrumentRef, pitch: float | str, seconds: float = 2.0) -> Performance:
        """One note, by MIDI number or by a name such as `F#4`."""
        return self._services.performer.note(instrument, pitch, seconds)

    def play(
        self,
        instrument: InstrumentRef,
        song: SongRef | BinaryIO,
        *,
        start: float | None = None,
        end: float | None = None,
        mix: bool = False,
        transpose: float = 0,
        expression: bool = False,
        edits: EditsLike = None,
    ) -> Performance:
        """The melody of a song, a hum or a MIDI file, moved by `transpose` semitones.

        It follows `edits`, by default the saved ones, and with `expression` also the singer's own slides,
        vibrato and swells. With `mix`, the instrument takes the singer's place over the backing. The sound
        has the rate, channels and length of that range of the recording.
        """
        return self._services.performer.play(
            instrument, song, edits, start, end, mix=mix, transpose=transpose, expression=expression
        )
