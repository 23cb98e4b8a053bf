"""Tracks and separates the voice: in a passage held in memory, or in a stream of any length."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ...audio.sound import Sound
from ..pitch import PitchHint, PitchMap, frame_range
from .estimate import VoiceEstimate
from .methods import DEFAULT_METHOD
from .vocal_stem import OUR_NETWORK, Separator, VocalStem, vocals_in

# Whole seconds, so that blocks begin on a sample and on a frame at every rate.
BLOCK_SECONDS = 24
CONTEXT_SECONDS = 1
_CROSSFADE_SECONDS = 0.1
# The loudest sample that 16 bits can hold, so that a stem survives any later conversion.
_FULL_SCALE = np.float32(32767 / 32768)


@dataclass(frozen=True, eq=False)
class Separation:
    """A stretch of a song, its voice, and what the voice sings (see `VoiceEstimate` for `vowels`)."""

    mix: Sound
    vocals: Sound
    pitch_map: PitchMap
    vowels: NDArray[np.float32]

    @classmethod
    def joined(cls, blocks: Iterable["Separation"]) -> Self:
        """Consecutive blocks, at least one, end to end."""
        blocks = list(blocks)
        mix = Sound.joined(block.mix for block in blocks)
        pitch_map = PitchMap(
            np.concatenate([block.pitch_map.salience for block in blocks]),
            np.concatenate([block.pitch_map.sung for block in blocks]),
            blocks[0].pitch_map.start_seconds,
        )
        vowels = np.concatenate([block.vowels for block in blocks])
        return cls(mix, Sound.joined(block.vocals for block in blocks), pitch_map, vowels)

    def crop(self, start: float, end: float) -> Self:
        vowels = self.vowels[frame_range(self.pitch_map.start_seconds, start, end)]
        return type(self)(
            self.mix.crop(start, end), self.vocals.crop(start, end), self.pitch_map.crop(start, end), vowels
        )

    @property
    def accompaniment(self) -> Sound:
        return self.mix - self.vocals


class Seams:
    """Cuts consecutive blocks out of their context. Each hears a shared moment a little differently."""

    def __init__(self) -> None:
        self._overhang: NDArray[np.float32] | None = None

    def vocals(self, padded: Sound, start: float, end: float) -> Sound:
        """That range, faded in from the block before."""
        kept = padded.crop(start, end)
        samples = kept.samples.copy()
        if self._overhang is not None:
            head = samples[: len(self._overhang)]
            fade_out = np.linspace(1, 0, len(head), dtype=np.float32)[:, None]
            head += fade_out * (self._overhang[: len(head)] - head)
        self._overhang = padded.crop(end, end + _CROSSFADE_SECONDS).samples
        return kept.with_samples(samples)

    def separation(
        self, mix: Sound, vocals: Sound, estimate: VoiceEstimate, start: float, end: float
    ) -> Separation:
        pitch_map = estimate.pitch_map
        vowels = estimate.vowels[frame_range(pitch_map.start_seconds, start, end)]
        kept = self.vocals(vocals, start, end)
        return Separation(mix.crop(start, end), kept, pitch_map.crop(start, end), vowels)


def separate(mix: Sound, *, method: str = DEFAULT_METHOD, hints: Sequence[PitchHint] = ()) -> Separation:
    """The voice in a sound in memory. It is heard best with `CONTEXT_SECONDS` to spare at each end."""
    return Separation.joined(separate_stream([mix], Separator(method), hints=hints))


def separate_stream(
    chunks: Iterable[Sound],
    stem: VocalStem = OUR_NETWORK,
    *,
    hints: Sequence[PitchHint] = (),
    mono_rate_hz: int | None = None,
) -> Iterator[Separation]:
    """Consecutive blocks that join without gap, overlap or seam.

    With `mono_rate_hz`, their mix and vocals are mono at that rate, and the vocals are the rough ones that
    come with the pitch. That is quicker.
    """
    seams = Seams()
    for padded, start, end in overlapping_blocks(chunks):
        estimate = stem.estimate(padded, hints)
        if mono_rate_hz is None:
            mix, vocals = padded, vocals_in(padded, stem, lambda heard=estimate: heard)
        else:
            mix, vocals = _in_mono(padded, estimate, mono_rate_hz)
        yield seams.separation(mix, vocals, estimate, start, end)


def stream_vocals(chunks: Iterable[Sound], stem: VocalStem) -> Iterator[tuple[Sound, Sound]]:
    """Consecutive blocks of the mix and of its vocals, for when the pitch is not wanted."""
    seams = Seams()
    for padded, start, end in overlapping_blocks(chunks):
        vocals = vocals_in(padded, stem, partial(stem.estimate, padded))
        yield padded.crop(start, end), seams.vocals(vocals, start, end)


def unclipped_stems(mix: Sound, vocals: Sound, *, may_pass_full_scale: bool = True) -> tuple[Sound, Sound]:
    """Vocals and accompaniment that sum to the mix, neither of them clipping.

    In a loud master one stem can peak where the other had been cancelling it, and then that excess is
    left in the other. Decoded MP3 itself passes full scale at times; in float, a stem may go as far.
    """
    whole = mix.samples
    ceiling = np.maximum(np.abs(whole) * np.float32(1 if may_pass_full_scale else 0.5), _FULL_SCALE)
    voice = np.clip(vocals.samples, np.maximum(whole, 0) - ceiling, np.minimum(whole, 0) + ceiling)
    return mix.with_samples(voice), mix.with_samples(whole - voice)


def _in_mono(sound: Sound, estimate: VoiceEstimate, rate_hz: int) -> tuple[Sound, Sound]:
    """The mix and its vocals."""
    mix = sound.mono().resampled(rate_hz)
    if estimate.is_opposed:
        return mix, estimate.vocals(sound).mono().resampled(rate_hz)
    return mix, estimate.vocals(mix)


def overlapping_blocks(chunks: Iterable[Sound]) -> Iterator[tuple[Sound, float, float]]:
    """Each block with its context, and the start and end of the block itself."""
    held: list[Sound] = []
    start = 0.0
    for chunk in chunks:
        if not held:
            start = chunk.start_seconds
        held.append(chunk)
        while chunk.end_seconds > start + BLOCK_SECONDS + CONTEXT_SECONDS:
            sound, end = held[0] if len(held) == 1 else Sound.joined(held), start + BLOCK_SECONDS
            yield sound.crop(None, end + CONTEXT_SECONDS), start, end
            held, start = [sound.crop(end - CONTEXT_SECONDS)], end
    if held:
        yield Sound.joined(held), start, held[-1].end_seconds
