"""A file to the record that the library stores. It touches nothing else, so it can run anywhere."""

import io
from pathlib import Path

from ..analysis.voice.methods import DEFAULT_METHOD, method_version
from ..analysis.voice.midi_map import MIDI_VERSION, melody_map, no_vowels
from ..analysis.voice.separation import BLOCK_SECONDS, separate_stream
from ..audio import midi
from ..audio.damage import summary
from ..audio.io import decode
from ..audio.io.opus import OPUS_RATE_HZ, compact_opus
from ..audio.source import Excerpt
from ..base.worker import report_progress
from ..db.arrays import StoredAnalysis, pack
from ..db.rows import MIDI_METHOD, Record


def analyse(source: Path | Excerpt, *, method: str | None = None) -> Record:
    """Each block is compressed as it comes, so memory grows only by the size of the record."""
    if midi.is_midi(source):
        return _analyse_midi(source)
    method = method or DEFAULT_METHOD
    frames, vocals = io.BytesIO(), io.BytesIO()
    warnings: list[str] = []
    seconds = 0.0
    chunks = decode.stream(source, on_damage=warnings.append)
    with compact_opus(vocals) as write_vocals:
        for block in separate_stream(chunks, method=method, mono_rate_hz=OPUS_RATE_HZ):
            pitch_map, seconds = block.pitch_map, block.mix.end_seconds
            frames.write(pack(StoredAnalysis.quantised(pitch_map.salience, pitch_map.sung, block.vowels)))
            write_vocals(block.vocals)
            report_progress(seconds)
    warning = summary(warnings)
    return Record(
        round(seconds, 3), method, method_version(method), frames.getvalue(), vocals.getvalue(), warning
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
    return Record(round(score.seconds, 3), MIDI_METHOD, MIDI_VERSION, frames.getvalue(), None, warning)
