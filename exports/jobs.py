"""Writes a song's stems or its pitch line, in flat memory. These are jobs for a worker.

Each returns what was lost from a damaged source, if anything.
"""

from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain
from pathlib import Path

import numpy as np

from ..analysis.pitch import PitchMap
from ..analysis.voice.file_separation import separate_blocks, stems
from ..analysis.voice.methods import DEFAULT_METHOD
from ..analysis.voice.separation import separate_stream
from ..audio import midi
from ..audio.damage import damage_noted, summary
from ..audio.io import decode, encode
from ..audio.source import Excerpt
from ..audio.tags import Tags
from ..audio.units import midi_to_hz
from ..base.files import atomic_path
from ..base.worker import report_progress

# The vocals are not wanted for a pitch line, so they are made as cheaply as can be.
_CHEAPEST_RATE_HZ = 4000


def write_stems(
    source: Path | Excerpt,
    vocals: Path,
    accompaniment: Path,
    *,
    extension: str,
    method: str | None = None,
    tags: Tags | None = None,
) -> str | None:
    with ExitStack() as stack:
        damage = stack.enter_context(damage_noted())
        blocks = separate_blocks(source, method=method or DEFAULT_METHOD)
        first = next(blocks)
        partials = [stack.enter_context(atomic_path(path)) for path in (vocals, accompaniment)]
        writers = [
            stack.enter_context(encode.encoder(path, extension, first.mix, tags=tags)) for path in partials
        ]
        for block in chain([first], blocks):
            both = stems(block, may_pass_full_scale=extension == "wav")
            for write, stem in zip(writers, both, strict=True):
                write(stem)
            report_progress(block.mix.end_seconds)
    return summary(damage)


def write_pitch(source: Path | Excerpt, output: Path, *, method: str | None = None) -> str | None:
    with (
        damage_noted() as damage,
        atomic_path(output) as partial,
        partial.open("w", encoding="ascii", newline="\n") as file,
    ):
        file.write("time,frequency,confidence\n")
        for pitch_map in _pitch_maps(source, method or DEFAULT_METHOD):
            # Rounded down, so that a frame just short of sung is not printed as 0.500.
            confidence = np.floor(pitch_map.sung * 1000) / 1000
            columns = np.column_stack([pitch_map.seconds, midi_to_hz(pitch_map.best_midi()), confidence])
            np.savetxt(file, columns, fmt="%.2f,%.2f,%.3f")
            report_progress(pitch_map.start_seconds)
    return summary(damage)


def _pitch_maps(source: Path | Excerpt, method: str) -> Iterator[PitchMap]:
    if midi.is_midi(source):
        blocks = separate_blocks(source, method=method)
    else:
        blocks = separate_stream(decode.stream(source), method=method, mono_rate_hz=_CHEAPEST_RATE_HZ)
    return (block.pitch_map for block in blocks)
