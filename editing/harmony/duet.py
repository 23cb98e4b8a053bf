"""Splits a separated passage into its lead, its harmony and its backing."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter, uniform_filter1d

from ...analysis.hearing import RATE_HZ, STFT, Hearing
from ...analysis.pitch import PitchHint, PitchLine
from ...analysis.separation import Separation
from ...audio.errors import HumseekError
from ...audio.sound import Sound
from .following import Following, following
from .partials import HOP_SECONDS, Line, Signal, frame_count, level_db, voices_apart
from .roles import Pair, first_is_lead, hint_evidence
from .singing import LEAST_SINGING_SECONDS
from .tracking import two_lines

_BLOCK_SECONDS = 20
# Two voices must sound together for this share of some stretch of this length.
_TOGETHER_SHARE = 0.35
_TOGETHER_SECONDS = 2.0
_LEAST_AGREEMENT = 0.4
# What neither voice explains is more likely the lead's, and is more in the way if it is.
_LEAD_FAVOUR = 2


@dataclass(frozen=True, eq=False)
class Duet:
    """`lead`, `harmony` and `backing` sum to `mix`.

    `guide_line` is the guide as it was sung, and `following` how it lies against the lead.
    """

    mix: Sound
    lead: Sound
    harmony: Sound
    lead_line: PitchLine
    harmony_line: PitchLine
    guide_line: PitchLine | None = None
    following: Following | None = None

    @property
    def backing(self) -> Sound:
        return self.mix - self.lead - self.harmony

    def mixed(self, *, lead: float = 0.0, backing: float = 1.0) -> Sound:
        """The harmony with that much of the other two. Both at 1 give the original, sample for sample."""
        if not (0 <= lead <= 1 and 0 <= backing <= 1):
            raise HumseekError("The lead and the backing each go from 0 (gone) to 1 (as recorded).")
        removed = (1 - lead) * self.lead.samples + (1 - backing) * self.backing.samples
        return self.mix.with_samples(self.mix.samples - removed)


def split_duet(
    stems: Separation,
    start: float,
    end: float,
    *,
    guide: PitchLine | None = None,
    hints: Sequence[PitchHint] = (),
) -> Duet:
    """That range of `stems`. `guide` and `hints` say which voice is the lead; otherwise the louder is."""
    signal = stems.vocals.mono().resampled(RATE_HZ).samples[:, 0]
    lines = np.array(two_lines(signal))
    seconds = stems.mix.start_seconds + np.arange(lines.shape[1]) * HOP_SECONDS
    inside = (seconds >= start - 1e-6) & (seconds < min(end, stems.mix.end_seconds))
    levels_db = np.array([level_db(voice) for voice in voices_apart((lines[0], lines[1]), signal)])
    _require_two_voices(lines[:, inside], levels_db[:, inside])

    follows = None if guide is None else _guide_following(guide, lines[:, inside], seconds[inside])
    corrected = follows.corrected(guide, seconds) if guide and follows else None
    is_lead = first_is_lead(lines, levels_db, corrected, hint_evidence(lines, hints, seconds))
    lead_line, harmony_line = np.where(is_lead, lines, lines[::-1])

    harmony = _harmony_sound(stems, lead_line, harmony_line).crop(start, end)
    shown = [
        PitchLine(line[inside].astype(np.float32), HOP_SECONDS, float(seconds[inside][0]))
        for line in (lead_line, harmony_line)
    ]
    lead = stems.vocals.crop(start, end) - harmony
    return Duet(stems.mix.crop(start, end), lead, harmony, shown[0], shown[1], guide, follows)


def together_share(lines: Pair, levels_db: Pair) -> float:
    together = (np.abs(lines[0] - lines[1]) > 1.5) & (np.abs(levels_db[0] - levels_db[1]) < 16)
    frames = min(round(_TOGETHER_SECONDS / HOP_SECONDS), len(together))
    return float(uniform_filter1d(1.0 * together, frames, mode="constant").max())


def _require_two_voices(lines: Pair, levels_db: Pair) -> None:
    if np.isfinite(lines[0]).sum() * HOP_SECONDS < LEAST_SINGING_SECONDS:
        raise HumseekError(
            "No singing was heard in this passage; choose one in which two voices sing together."
        )
    if together_share(lines, levels_db) < _TOGETHER_SHARE:
        raise HumseekError(
            "Only one voice was heard in this passage, so there is no harmony to leave; "
            "choose one in which two voices sing different notes."
        )


def _guide_following(guide: PitchLine, lines: Pair, seconds: NDArray[np.float64]) -> Following:
    follows = following(guide, list(lines), seconds)
    if follows.agreement < _LEAST_AGREEMENT:
        raise HumseekError(
            "The guide matches neither voice in this passage; sing along with the song from the passage's start."
        )
    return follows


def _harmony_sound(stems: Separation, lead: Line, harmony: Line) -> Sound:
    """A block at a time, to bound memory. Whole seconds begin on a sample and on a frame at every rate."""
    vocals, blocks = stems.vocals, []
    for offset in range(0, int(np.ceil(vocals.seconds)), _BLOCK_SECONDS):
        start, first = vocals.start_seconds + offset, round(max(offset - 1, 0) / HOP_SECONDS)
        padded = vocals.crop(start - 1, start + _BLOCK_SECONDS + 1)
        blocks.append(
            _block(stems, padded, lead[first:], harmony[first:]).crop(start, start + _BLOCK_SECONDS)
        )
    return Sound.joined(blocks)


def _block(stems: Separation, vocals: Sound, lead: Line, harmony: Line) -> Sound:
    """The harmony's partials, and its share of the breath and consonants that no partial explains."""
    narrow = vocals.resampled(RATE_HZ)
    frames = np.minimum(np.arange(frame_count(narrow.frames)), len(lead) - 1)
    lines = lead[frames], harmony[frames]
    # Each channel is solved apart, so that the voices keep their places in the stereo image.
    voices = np.stack(
        [voices_apart(lines, np.ascontiguousarray(channel)) for channel in narrow.samples.T], axis=2
    )
    wide = [narrow.with_samples(voice).resampled(vocals.rate_hz).samples for voice in voices]
    lead_part, harmony_part = (np.pad(voice, ((0, 8), (0, 0)))[: vocals.frames] for voice in wide)
    rest = vocals.with_samples(vocals.samples - lead_part - harmony_part)
    share = Hearing(stems.pitch_map, _harmony_share(voices), stems.vowels).vocals(rest)
    return vocals.with_samples(harmony_part + share.samples)


def _harmony_share(voices: Signal) -> NDArray[np.float32]:
    """Each bin goes to the voice whose partials are nearby; far from any, to the one that is singing."""
    near = []
    for voice in voices:
        power = sum(np.abs(STFT.forward(channel)) ** 2 for channel in voice.T)
        near.append(
            gaussian_filter(power, (1, 3)) + 1e-3 * gaussian_filter(np.mean(power, axis=1), 3)[:, None]
        )
    return near[1] / (_LEAD_FAVOUR * near[0] + near[1] + np.float32(1e-12))
