"""Shares the vocals between two known lines, at the recording's own rate and in every channel."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter

from ...analysis.voice.mask import Mask
from ...analysis.voice.separation import Separation
from ...analysis.voice.spectra import RATE_HZ, STFT
from ...audio.sound import Sound
from .partials import HOP_SECONDS, Line, Signal, frame_count, voices_apart

# Whole seconds, so that blocks begin on a sample and on a frame at every rate.
_BLOCK_SECONDS = 20
# What neither voice explains is more likely the lead's, and is more in the way if it is.
_LEAD_FAVOUR = 2


def harmony_sound(stems: Separation, lead: Line, harmony: Line) -> Sound:
    """The harmony's part of the vocals. It is made a block at a time, to bound memory."""
    vocals, blocks = stems.vocals, []
    for offset in range(0, int(np.ceil(vocals.seconds)), _BLOCK_SECONDS):
        start, first = vocals.start_seconds + offset, round(max(offset - 1, 0) / HOP_SECONDS)
        padded = vocals.crop(start - 1, start + _BLOCK_SECONDS + 1)
        block = _block(padded, lead[first:], harmony[first:])
        blocks.append(block.crop(start, start + _BLOCK_SECONDS))
    return Sound.joined(blocks)


def widened(samples: Signal, like: Sound) -> Sound:
    """Channels at `RATE_HZ`, brought back to the rate and the exact length of `like`."""
    padded = Sound.of(np.pad(samples, ((0, 2), (0, 0))), RATE_HZ)
    return like.with_samples(padded.resampled(like.rate_hz).samples[: like.frames])


def _block(vocals: Sound, lead: Line, harmony: Line) -> Sound:
    """The harmony's partials, and its share of the breath and consonants that no partial explains."""
    narrow = vocals.resampled(RATE_HZ)
    frames = np.minimum(np.arange(frame_count(narrow.frames)), len(lead) - 1)
    lines = lead[frames], harmony[frames]
    # Each channel is solved apart, so that the voices keep their places in the stereo image.
    channels = [voices_apart(lines, np.ascontiguousarray(channel)) for channel in narrow.samples.T]
    voices = np.stack(channels, axis=2)
    lead_part, harmony_part = (widened(voice, vocals) for voice in voices)
    share = Mask(_harmony_share(voices))
    return harmony_part + share.applied(vocals - lead_part - harmony_part)


def _harmony_share(voices: Signal) -> NDArray[np.float32]:
    """Each bin goes to the voice whose partials are nearby; far from any, to the one that is singing."""
    near = []
    for voice in voices:
        power = np.sum([np.abs(STFT.forward(channel)) ** 2 for channel in voice.T], axis=0)
        singing = gaussian_filter(power.mean(axis=1), 3)
        near.append(gaussian_filter(power, (1, 3)) + 1e-3 * singing[:, None])
    return near[1] / (_LEAD_FAVOUR * near[0] + near[1] + np.float32(1e-12))
