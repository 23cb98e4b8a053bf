"""Packs one song's sung phrases into a zip, in flat memory. This is a job for a worker."""

import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..analysis.landmarks import SONG, find_peaks
from ..analysis.notes.cutting import flat_notes
from ..analysis.notes.flat import Note, find_notes
from ..analysis.notes.onsets import listen
from ..analysis.pitch import HOP_SECONDS, SUNG_THRESHOLD
from ..analysis.song.facts import LEAST_SUNG_SHARE
from ..analysis.song.sung_range import sung_range
from ..analysis.voice.quality import quality_db
from ..analysis.voice.separation import Separation, separate_stream
from ..analysis.voice.several_voices import has_several_voices
from ..analysis.voice.vocal_stem import VocalStem
from ..audio import midi
from ..audio.damage import damage_noted, summary
from ..audio.io import decode, encode
from ..audio.source import Excerpt
from ..base.files import atomic_path
from ..base.worker import report_progress
from ..lyrics.lines import LyricLine
from .dataset_folder import FILE_COLUMNS
from .dataset_settings import DatasetSettings
from .jobs import PITCH_HEADING, pitch_rows
from .phrases import Words, find_phrases, text_of, timed_words

# A phrase is written once this much more than the longest has been heard after it, and so cannot change.
_SETTLING_SECONDS = 2
NO_PEAKS = np.zeros(0, dtype=np.uint32)


@dataclass(frozen=True)
class Credits:
    title: str
    artist: str | None
    language: str | None
    lyrics: Sequence[LyricLine] = field(repr=False)


class Packed(NamedTuple):
    """A row for each phrase, and what was lost from a damaged file. `peaks` tell copies of a recording."""

    rows: list[dict[str, Any]]
    peaks: NDArray[np.uint32]
    warning: str | None


def pack_phrases(
    source: Path | Excerpt, output: Path, *, settings: DatasetSettings, stem: VocalStem, credits: Credits
) -> Packed:
    if midi.is_midi(source):
        return Packed([], NO_PEAKS, None)
    rows: list[dict[str, Any]] = []
    peaks, sung_seconds, seconds = [], 0.0, 0.0

    def blocks() -> Iterator[Separation]:
        nonlocal sung_seconds, seconds
        for block in separate_stream(decode.stream(source), stem):
            peaks.append(find_peaks(block.mix, SONG))
            sung_seconds += HOP_SECONDS * np.sum(block.pitch_map.sung >= SUNG_THRESHOLD)
            report_progress(seconds := block.mix.end_seconds)
            yield block

    named = {"title": credits.title, "artist": credits.artist, "language": credits.language}
    with damage_noted() as damage, atomic_path(output) as partial, zipfile.ZipFile(partial, "w") as archive:
        for phrase, text in _phrases(blocks(), timed_words(credits.lyrics), settings.max_seconds):
            if (quality := quality_db(phrase.mix, phrase.vocals)) is None:
                continue
            notes = flat_notes(listen(phrase.vocals, phrase.pitch_map.line()))
            row = {**named, "text": text, "quality_db": quality, **_facts(phrase, notes)}
            rows.append(row)
            if settings.min_quality_db is None or quality >= settings.min_quality_db:
                for column, (suffix, content) in zip(
                    FILE_COLUMNS, _files(phrase, notes, settings).items(), strict=True
                ):
                    row[column] = f"{len(rows):04}{suffix}"
                    archive.writestr(row[column], content)
    is_sung = sung_seconds >= LEAST_SUNG_SHARE * seconds
    return Packed(rows if is_sung else [], np.concatenate(peaks), summary(damage))


def _phrases(
    blocks: Iterator[Separation], words: Sequence[Words], most_seconds: float
) -> Iterator[tuple[Separation, str]]:
    """Each with its text."""
    held, done = next(blocks), []
    for following in chain(blocks, [None]):
        settled = held.mix.end_seconds - most_seconds - _SETTLING_SECONDS if following else np.inf
        spans = find_phrases(held.pitch_map, find_notes(held.pitch_map.line()), words, most_seconds)
        for span in (span for span in spans if span.start < settled):
            yield held.crop(*span), text_of(span, words, [*done[-1:], *spans])
            done.append(span)
        if following:
            resumed = max(settled, done[-1].end if done else 0)
            held = Separation.joined(
                [
                    held.crop(HOP_SECONDS * np.ceil(resumed / HOP_SECONDS - 1e-6), held.mix.end_seconds),
                    following,
                ]
            )


def _facts(phrase: Separation, notes: Sequence[Note]) -> dict[str, Any]:
    low, high = sung_range(notes) or (None, None)
    return {
        "start": round(phrase.mix.start_seconds, 3),
        "end": round(phrase.mix.end_seconds, 3),
        "low": low,
        "high": high,
        "several_voices": has_several_voices(phrase.vocals, phrase.pitch_map.line()),
    }


def _files(phrase: Separation, notes: Sequence[Note], settings: DatasetSettings) -> dict[str, bytes | str]:
    """The sound, its pitch and its notes, by suffix. Times count from the phrase's start."""
    start, end = phrase.mix.start_seconds, phrase.mix.end_seconds
    voice = phrase.vocals.resampled(settings.rate_hz or phrase.vocals.rate_hz)
    # A stem can pass full scale where the mix does not.
    voice = voice.with_samples(voice.samples / max(np.abs(voice.samples).max(), 1))
    pitch_map = replace(phrase.pitch_map, start_seconds=max(phrase.pitch_map.start_seconds - start, 0))
    listed = (
        f"{max(note.start - start, 0):.2f},{min(note.end, end) - start:.2f},{note.pitch:.2f}\n"
        for note in notes
    )
    return {
        f".{settings.format}": encode.to_bytes(voice, settings.format),
        ".pitch.csv": PITCH_HEADING + pitch_rows(pitch_map),
        ".notes.csv": "start,end,pitch\n" + "".join(listed),
    }
