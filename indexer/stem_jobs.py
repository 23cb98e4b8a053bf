"""Gives a song its stem: fits one that was supplied, or keeps what a slow separator makes. For a worker."""

import secrets
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from ..analysis.voice import demucs
from ..analysis.voice.methods import demucs_model
from ..analysis.voice.separation import stream_vocals
from ..analysis.voice.stem_file import StemFile
from ..analysis.voice.stem_fitting import Mismatch, fit_stem
from ..analysis.voice.vocal_stem import Separator
from ..audio.io import decode, encode
from ..audio.source import Excerpt
from ..base.text import name_as_text
from ..base.worker import report_progress
from ..db.rows import StemRow

# A stem is kept at half its level, since it can pass full scale where the mix does not.
_HEADROOM = 2
# Rounded to 16 bits, its noise is 95 dB down, and its FLAC is under half the size that 24 bits give.
_STEPS = 1 << 15


def stem_file(row: StemRow) -> StemFile:
    return StemFile(Path(row.path), row.is_instrumental, row.delay_seconds, row.gain, row.stamp)


def for_a_job(stem: Separator | StemFile, scheduler: str | None) -> Separator | StemFile:
    """A file travels with a job that goes to a cluster."""
    return stem.in_memory() if scheduler and isinstance(stem, StemFile) else stem


def fitted(source: Path | Excerpt, offered: StemRow) -> StemRow:
    """With its delay and gain. Raises `Mismatch` if it is no stem of this song."""
    stem = fit_stem(source, Path(offered.path), is_instrumental=offered.is_instrumental)
    return replace(
        offered, is_instrumental=stem.is_instrumental, delay_seconds=stem.delay_seconds, gain=stem.gain
    )


def first_that_fits(
    source: Path | Excerpt, offered: Sequence[StemRow]
) -> tuple[StemRow | None, tuple[str, ...]]:
    """That stem, and a warning for each one before it."""
    warnings = []
    for one in offered:
        try:
            return fitted(source, one), tuple(warnings)
        except Mismatch as error:
            warnings.append(f"the stem {name_as_text(one.path)} is left unused: {error}")
    return None, tuple(warnings)


def keep_vocals(source: Path | Excerpt, separator: Separator, output: Path) -> tuple[StemRow, float]:
    """Writes the song's vocals there as FLAC, and also gives their length in seconds."""
    revision = demucs.revision(model) if (model := demucs_model(separator.method)) else None
    chunks = (chunk.folded_down() for chunk in decode.stream(source, on_damage=lambda reason: None))
    blocks = (vocals for _, vocals in stream_vocals(chunks, separator))
    first, seconds = next(blocks), 0.0
    with encode.encoder(output, "flac", first) as write:
        for vocals in chain([first], blocks):
            write(vocals.with_samples(np.rint(vocals.samples * (_STEPS / _HEADROOM)) / _STEPS))
            report_progress(seconds := vocals.end_seconds)
    return StemRow(str(output), secrets.token_hex(8), gain=_HEADROOM, revision=revision), seconds
