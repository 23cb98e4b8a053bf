"""What every method of analysis returns."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...audio.sound import Sound
from ..pitch import PitchMap

VOWELS = "aiueo"


@dataclass(frozen=True, eq=False)
class VoiceEstimate:
    """`vocals` takes the sound that was analysed, at any rate and with any channels, and gives its voice.

    `vowels` (frames, 5) is the probability of each of `VOWELS`; what a row lacks of 1 is that of none.
    `is_opposed` if the voice is in opposite phase between the channels, so that a mono mix loses it.
    """

    pitch_map: PitchMap
    vocals: Callable[[Sound], Sound]
    vowels: NDArray[np.float32]
    is_opposed: bool = False
