"""Fetches Whisper, and hears a song's words. These are jobs for a worker."""

from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..analysis.transcription.models import Model
from ..analysis.transcription.song import hear_song
from ..analysis.transcription.whisper import FRAMES_PER_SECOND, Word, loaded
from ..analysis.transcription.windows import sung_stretches
from ..analysis.voice.separation import stream_vocals
from ..analysis.voice.vocal_stem import VocalStem
from ..audio.io import decode
from ..audio.source import Excerpt
from ..base.worker import heartbeat
from ..db.rows import Transcript
from ..lyrics.lines import LyricLine, LyricWord, line_of


def prepare_model(model: Model, language: str | None = None) -> None:
    """Also loads it, so that what is wrong with it is told once, and not for every song."""
    model.prepare()
    whisper = loaded(model.folder, threads=1)
    if language:
        whisper.require_language(language)


def transcribe(
    source: Path | Excerpt,
    *,
    stem: VocalStem,
    singing: NDArray[np.uint8],
    model: Model,
    language: str | None,
    threads: int,
) -> Transcript:
    model.prepare()  # A machine in a cluster fetches its own.
    whisper = loaded(model.folder, threads=threads)
    if language:
        whisper.require_language(language)
    sung = singing.astype(np.float32) / np.float32(255)
    mix = partial(decode.stream, source, on_damage=lambda reason: None)  # Indexing has told of it.
    stretches = sung_stretches(mix(), (vocals for _, vocals in stream_vocals(mix(), stem)), sung)
    languages, seconds_done = language.split(",") if language else (), [0.0]
    # On a slow or busy machine, one step of a large model takes longer than a job may be silent.
    with heartbeat(lambda: seconds_done[-1]):
        heard = hear_song(whisper, stretches, sung, languages=languages, on_progress=seconds_done.append)
    lines = (line for line in map(_line, heard.lines) if line.words)
    return Transcript(model.name, heard.language, tuple(lines))


def _line(words: tuple[Word, ...]) -> LyricLine:
    pieces = (
        LyricWord(word.text, word.first_frame / FRAMES_PER_SECOND, word.stop_frame / FRAMES_PER_SECOND)
        for word in words
    )
    return line_of(pieces, "transcribed")
