"""A file to the record that the library stores. It touches nothing else, so it can run anywhere."""

import io
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..analysis.landmarks import SONG, find_peaks
from ..analysis.song.facts import Listener
from ..analysis.song.written_facts import written_facts
from ..analysis.voice.methods import DEFAULT_METHOD, demucs_model, method_version
from ..analysis.voice.midi_map import MIDI_VERSION, melody_map, no_vowels
from ..analysis.voice.quality import Grader
from ..analysis.voice.separation import BLOCK_SECONDS, separate_stream
from ..analysis.voice.stem_file import StemFile
from ..analysis.voice.vocal_stem import OUR_NETWORK, Separator
from ..audio import midi
from ..audio.damage import summary
from ..audio.io import decode
from ..audio.io.opus import OPUS_RATE_HZ, compact_opus
from ..audio.source import Excerpt
from ..base.worker import report_progress
from ..db.arrays import StoredAnalysis, pack, pack_peaks
from ..db.rows import MIDI_METHOD, SUPPLIED_METHOD, Record, StemRow
from .facts import row_of
from .stem_jobs import first_that_fits, fitted, keep_vocals, stem_file

# With less singing than this, a song has no stem to grade.
_LEAST_GRADED_SECONDS = 1


def analyse(
    source: Path | Excerpt,
    new_stem: Path | None = None,
    *,
    separator: Separator = OUR_NETWORK,
    offered: Sequence[StemRow] = (),
    kept: StemRow | None = None,
) -> Record:
    """Hears the song from the first of the `offered` stems that fits it, or else from the `kept` one.

    With neither, `separator` hears it. A slow one first writes its vocals to `new_stem`.
    """
    if midi.is_midi(source):
        return _analyse_midi(source)
    supplied, warnings = first_that_fits(source, offered)
    stem, seconds_done = supplied or kept, 0.0
    if not stem and new_stem and demucs_model(separator.method):
        stem, seconds_done = keep_vocals(source, separator, new_stem)
    method = SUPPLIED_METHOD if supplied else separator.method
    record = _heard(source, stem_file(stem) if stem else separator, method, seconds_done)
    unused = tuple(one.stamp for one in offered if not supplied or one.stamp != supplied.stamp)
    return replace(record, stem=stem, unused_stems=unused, stem_warnings=warnings)


def analyse_with(source: Path | Excerpt, *, offered: StemRow) -> Record:
    """Hears the song from that stem, or raises `Mismatch`."""
    stem = fitted(source, offered)
    return replace(_heard(source, stem_file(stem), SUPPLIED_METHOD, 0), stem=stem)


def _heard(source: Path | Excerpt, stem: Separator | StemFile, method: str, seconds_done: float) -> Record:
    """Each block is compressed as it comes, so memory grows only by the size of the record."""
    frames, vocals, grader = io.BytesIO(), io.BytesIO(), Grader()
    warnings: list[str] = []
    peaks, seconds, listener = [], 0.0, Listener()
    chunks = decode.stream(source, on_damage=warnings.append)
    with compact_opus(vocals) as write_vocals:
        for block in separate_stream(chunks, stem, mono_rate_hz=OPUS_RATE_HZ):
            pitch_map, seconds = block.pitch_map, block.mix.end_seconds
            frames.write(pack(StoredAnalysis.quantised(pitch_map.salience, pitch_map.sung, block.vowels)))
            write_vocals(block.vocals)
            peaks.append(find_peaks(block.mix, SONG))
            grader.add(block.mix, block.vocals)
            listener.hear(block.mix, pitch_map.line(), block.vowels)
            report_progress(max(seconds, seconds_done))
    is_rough = method == DEFAULT_METHOD
    is_graded = listener.sung_seconds >= _LEAST_GRADED_SECONDS and (is_rough or isinstance(stem, StemFile))
    return Record(
        round(seconds, 6),  # To the frame, since a range with no end stops there.
        method,
        method_version(method),
        frames.getvalue(),
        vocals.getvalue(),
        summary(warnings),
        quality_db=grader.quality_db(is_rough=is_rough) if is_graded else None,
        peaks=pack_peaks(np.concatenate(peaks)),
        facts=row_of(listener.facts()),
    )


def current_version(method: str) -> str:
    return MIDI_VERSION if method == MIDI_METHOD else method_version(method)


def _analyse_midi(source: Path | Excerpt) -> Record:
    score = midi.read_score(source)
    frames = io.BytesIO()
    for start in range(0, int(score.seconds) + 1, BLOCK_SECONDS):
        pitch_map = melody_map(score.melody, start, min(start + BLOCK_SECONDS, score.seconds))
        frames.write(pack(StoredAnalysis.quantised(pitch_map.salience, pitch_map.sung, no_vowels(pitch_map))))
        report_progress(start)
    warning = decode.cut_short(score.seconds) if score.is_cut_short else None
    return Record(
        round(score.seconds, 3),
        MIDI_METHOD,
        MIDI_VERSION,
        frames.getvalue(),
        None,
        warning,
        facts=row_of(written_facts(score)),
    )
