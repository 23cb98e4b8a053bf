"""Finds the beat, with librosa's tracker (Ellis, "Beat tracking by dynamic programming")."""

import librosa
import numpy as np
from numpy.typing import NDArray

from ..audio.sound import Sound

# The tracker settles on a tempo and a phase over about this long.
CONTEXT_SECONDS = 10

_RATE_HZ = 22_050
# 12 ms: half of librosa's usual hop, since a loop that is a frame too long is heard to stumble.
_HOP_FRAMES = 256
_WINDOW_FRAMES = 1024


def find_beats(sound: Sound) -> NDArray[np.float64]:
    """Seconds from the start of the song. Silence has none."""
    samples = sound.mono().resampled(_RATE_HZ).samples[:, 0]
    if len(samples) < _WINDOW_FRAMES:
        return np.zeros(0)
    onsets = librosa.onset.onset_strength(
        y=samples, sr=_RATE_HZ, hop_length=_HOP_FRAMES, n_fft=_WINDOW_FRAMES, n_mels=64
    )
    _, seconds = librosa.beat.beat_track(
        onset_envelope=onsets, sr=_RATE_HZ, hop_length=_HOP_FRAMES, trim=False, units="time"
    )
    return sound.start_seconds + np.asarray(seconds, dtype=np.float64)
