"""Separates any song's file, recorded or MIDI: a range at once, or all of it a block at a time."""

from collections.abc import Iterator, Sequence
from itertools import takewhile

import numpy as np

from ...audio import midi
from ...audio.damage import warn_of_damage
from ...audio.io import decode
from ...audio.midi import playback
from ...audio.sound import Sound
from ...audio.source import Source, source_name
from ..pitch import PitchHint
from .midi_map import melody_map, no_vowels
from .separation import Separation, separate, separate_stream

# The loudest sample that 16 bits can hold, so that a stem survives any later conversion.
_FULL_SCALE = np.float32(32767 / 32768)


def separate_blocks(source: Source, *, method: str, start_seconds: float = 0.0) -> Iterator[Separation]:
    """Consecutive blocks at full quality. A MIDI song's "vocals" are its melody, which needs no guessing."""
    if midi.is_midi(source):
        score = midi.read_score(source)
        if score.is_cut_short:
            warn_of_damage(source_name(source), decode.cut_short(score.seconds))
        return (_played(score, *parts) for parts in playback.play(score, start_seconds=start_seconds))
    return separate_stream(decode.stream(source, start_seconds=start_seconds), method=method)


def separate_range(
    source: Source, start_seconds: float, end_seconds: float, *, method: str, hints: Sequence[PitchHint] = ()
) -> Separation:
    mix = decode.read(source, start_seconds=start_seconds, end_seconds=end_seconds)
    if not midi.is_midi(source):
        return separate(mix, method=method, hints=hints)
    score = midi.read_score(source)
    melody = (melody for _, melody in playback.play(score, start_seconds=start_seconds))
    within = takewhile(lambda chunk: chunk.start_seconds < end_seconds, melody)
    return _played(score, mix, Sound.joined(within).crop(None, end_seconds))


def stems(block: Separation, *, may_pass_full_scale: bool = True) -> tuple[Sound, Sound]:
    """Vocals and accompaniment that sum to the mix, neither of them clipping.

    In a loud master one stem can peak where the other had been cancelling it, and then that excess is
    left in the other. Decoded MP3 itself passes full scale at times; in float, a stem may go as far.
    """
    mix = block.mix.samples
    ceiling = np.maximum(np.abs(mix) * np.float32(1 if may_pass_full_scale else 0.5), _FULL_SCALE)
    vocals = np.clip(block.vocals.samples, np.maximum(mix, 0) - ceiling, np.minimum(mix, 0) + ceiling)
    return block.mix.with_samples(vocals), block.mix.with_samples(mix - vocals)


def _played(score: midi.Score, mix: Sound, melody: Sound) -> Separation:
    pitch_map = melody_map(score.melody, mix.start_seconds, mix.end_seconds)
    return Separation(mix, melody, pitch_map, no_vowels(pitch_map))
