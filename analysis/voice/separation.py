"""Tracks and separates the voice: in a passage held in memory, or in a stream of any length."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...audio.sound import Sound
from ..pitch import PitchHint, PitchMap, frame_range
from .estimate import VoiceEstimate
from .methods import DEFAULT_METHOD, estimate_voice

# Whole seconds, so that blocks begin on a sample and on a frame at every rate.
BLOCK_SECONDS = 24
CONTEXT_SECONDS = 1
_CROSSFADE_SECONDS = 0.1


@dataclass(frozen=True, eq=False)
class Separation:
    """A stretch of a song, its voice, and what the voice sings (see `VoiceEstimate` for `vowels`)."""

    mix: Sound
    vocals: Sound
    pitch_map: PitchMap
    vowels: NDArray[np.float32]

    @property
    def accompaniment(self) -> Sound:
        return self.mix - self.vocals


def separate(mix: Sound, *, method: str = DEFAULT_METHOD, hints: Sequence[PitchHint] = ()) -> Separation:
    """The voice in a passage. It is heard best with `CONTEXT_SECONDS` to spare at either end."""
    blocks = list(separate_stream([mix], method=method, hints=hints))
    pitch_map = PitchMap(
        np.concatenate([block.pitch_map.salience for block in blocks]),
        np.concatenate([block.pitch_map.sung for block in blocks]),
        mix.start_seconds,
    )
    vowels = np.concatenate([block.vowels for block in blocks])
    return Separation(mix, Sound.joined(block.vocals for block in blocks), pitch_map, vowels)


def separate_stream(
    chunks: Iterable[Sound],
    *,
    method: str = DEFAULT_METHOD,
    hints: Sequence[PitchHint] = (),
    mono_rate_hz: int | None = None,
) -> Iterator[Separation]:
    """Consecutive blocks that join without gap, overlap or seam.

    With `mono_rate_hz`, their mix and vocals are mono at that rate, which is quicker.
    """
    overhang: NDArray[np.float32] | None = None
    for padded, start, end in _overlapping_blocks(chunks):
        estimate = estimate_voice(padded, method=method, hints=hints)
        if mono_rate_hz is None:
            mix, vocals = padded, estimate.vocals(padded)
        else:
            mix, vocals = _in_mono(padded, estimate, mono_rate_hz)
        kept = vocals.crop(start, end)
        if overhang is not None:
            head = kept.samples[: len(overhang)]
            fade_out = np.linspace(1, 0, len(head), dtype=np.float32)[:, None]
            head += fade_out * (overhang[: len(head)] - head)
        overhang = vocals.crop(end, end + _CROSSFADE_SECONDS).samples
        vowels = estimate.vowels[frame_range(padded.start_seconds, start, end)]
        yield Separation(mix.crop(start, end), kept, estimate.pitch_map.crop(start, end), vowels)


def _in_mono(sound: Sound, estimate: VoiceEstimate, rate_hz: int) -> tuple[Sound, Sound]:
    """The mix and its vocals."""
    mix = sound.mono().resampled(rate_hz)
    if estimate.is_opposed:
        return mix, estimate.vocals(sound).mono().resampled(rate_hz)
    return mix, estimate.vocals(mix)


def _overlapping_blocks(chunks: Iterable[Sound]) -> Iterator[tuple[Sound, float, float]]:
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
