"""Writes a song's stems or its pitch line, in flat memory. These are jobs for a worker.

Each returns what was lost from a damaged source, if anything.
"""

from contextlib import ExitStack
from itertools import chain
from pathlib import Path

import numpy as np

from ..analysis.pitch import PitchMap
from ..analysis.voice.separation import separate_stream, stream_vocals, unclipped_stems
from ..analysis.voice.vocal_stem import VocalStem, stem_of
from ..audio.damage import damage_noted, summary
from ..audio.io import decode, encode
from ..audio.source import Excerpt
from ..audio.tags import Tags
from ..audio.units import midi_to_hz
from ..base.files import atomic_path
from ..base.worker import report_progress

PITCH_HEADING = "time,frequency,confidence\n"

# The vocals are not wanted for a pitch line, so they are made as cheaply as can be.
_CHEAPEST_RATE_HZ = 4000


def write_stems(
    source: Path | Excerpt,
    vocals: Path,
    accompaniment: Path,
    *,
    extension: str,
    stem: VocalStem,
    tags: Tags | None = None,
) -> str | None:
    with ExitStack() as stack:
        damage = stack.enter_context(damage_noted())
        blocks = stream_vocals(decode.stream(source), stem_of(source, stem))
        first = next(blocks)
        partials = [stack.enter_context(atomic_path(path)) for path in (vocals, accompaniment)]
        writers = [
            stack.enter_context(encode.encoder(path, extension, first[0], tags=tags)) for path in partials
        ]
        for mix, voice in chain([first], blocks):
            both = unclipped_stems(mix, voice, may_pass_full_scale=extension == "wav")
            for write, part in zip(writers, both, strict=True):
                write(part)
            report_progress(mix.end_seconds)
    return summary(damage)


def write_pitch(source: Path | Excerpt, output: Path, *, stem: VocalStem) -> str | None:
    with (
        damage_noted() as damage,
        atomic_path(output) as partial,
        partial.open("w", encoding="ascii", newline="\n") as file,
    ):
        file.write(PITCH_HEADING)
        blocks = separate_stream(decode.stream(source), stem_of(source, stem), mono_rate_hz=_CHEAPEST_RATE_HZ)
        for pitch_map in (block.pitch_map for block in blocks):
            file.write(pitch_rows(pitch_map))
            report_progress(pitch_map.start_seconds)
    return summary(damage)


def pitch_rows(pitch_map: PitchMap) -> str:
    # Rounded down, so that a frame just short of sung is not printed as 0.500.
    confidence = np.floor(pitch_map.sung * 1000) / 1000
    rows = np.column_stack([pitch_map.seconds, midi_to_hz(pitch_map.best_midi()), confidence]).tolist()
    return "".join("{:.2f},{:.2f},{:.3f}\n".format(*row) for row in rows)
