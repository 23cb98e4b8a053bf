"""Which loudspeaker each channel is for.

Channels are always kept in WAV's order, which is also FLAC's and FFmpeg's. Only Ogg has another.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

# Names of speakers, in the order of the channels. It is empty where they are the usual ones, or are unknown.
Layout = tuple[str, ...]

# In the order of the bits of WAV's channel mask.
SPEAKERS = tuple("FL FR FC LFE BL BR FLC FRC BC SL SR TC TFL TFC TFR TBL TBC TBR".split())

# By number of channels, as FLAC (RFC 9639, 9.1.3) and Ogg Opus (RFC 7845, 5.1.1.2) define them.
_USUAL = {
    1: "FC",
    2: "FL FR",
    3: "FL FR FC",
    4: "FL FR BL BR",
    5: "FL FR FC BL BR",
    6: "FL FR FC LFE BL BR",
    7: "FL FR FC LFE BC SL SR",
    8: "FL FR FC LFE BL BR SL SR",
}
# For each channel in WAV's order, its place in Ogg's.
FROM_OGG_ORDER = {
    3: [0, 2, 1],
    5: [0, 2, 1, 3, 4],
    6: [0, 2, 1, 5, 3, 4],
    7: [0, 2, 1, 6, 5, 3, 4],
    8: [0, 2, 1, 7, 5, 6, 3, 4],
}
# A system with one pair of surround speakers plays either pair from them.
_STAND_INS = {"SL": "BL", "SR": "BR", "BL": "SL", "BR": "SR"}
# ITU-R BS.775: the centre and the surrounds join the front pair 3 dB down.
_FOLDED_GAIN = 0.7


def usual(channels: int) -> Layout:
    """Empty for more than eight."""
    return tuple(_USUAL.get(channels, "").split())


def layout_of(speakers: Iterable[str]) -> Layout:
    """From a decoder's names for the channels."""
    named = tuple(speakers)
    in_order = tuple(speaker for speaker in SPEAKERS if speaker in named)
    return named if len(named) > 2 and named == in_order and named != usual(len(named)) else ()


def channel_mask(speakers: Layout) -> int:
    return sum(1 << SPEAKERS.index(speaker) for speaker in speakers)


def places_in_usual_layout(speakers: Layout) -> tuple[int, list[int]] | None:
    """The size of the smallest usual layout that has all these speakers, and the place of each in it."""
    for channels in range(len(speakers), 9) if speakers else ():
        room = usual(channels)
        seated = [speaker if speaker in room else _STAND_INS.get(speaker, "") for speaker in speakers]
        if len(set(seated) & set(room)) == len(speakers):
            return channels, [room.index(speaker) for speaker in seated]
    return None


def stereo_gains(speakers: Layout, channels: int) -> NDArray[np.float32]:
    """Shaped (channels, 2). Unknown channels past the first two go to the centre."""
    speakers = speakers or ("FL", "FR", *["FC"] * (channels - 2))
    return np.array([_left_and_right(speaker) for speaker in speakers], dtype=np.float32)


def _left_and_right(speaker: str) -> tuple[float, float]:
    if speaker == "LFE":
        return 0, 0
    gain = 1 if speaker in ("FL", "FR") else _FOLDED_GAIN
    return gain * ("R" not in speaker), gain * ("L" not in speaker)
