"""Tells cheaply whether a vocal stem holds more than one singer, by the sound between the lead's partials."""

import numpy as np

from ...audio.sound import Sound
from ...audio.spectrogram import Stft
from ...audio.units import midi_to_hz
from ..pitch import HOP_SECONDS, PitchLine

_FRAMES_PER_HOP = 2
_STFT = Stft(8000, 0.096, _FRAMES_PER_HOP * HOP_SECONDS)
# Higher up, a vibrato smears the lead's own partials over the gaps between them.
_BAND_HZ = (120, 1500)
# A partial reaches this far to either side: the window's main lobe, and a share of its frequency.
_LOBE_HZ, _LOBE_SHARE = 20, 0.015
# In a frame that moves further than this, the lead itself lies off its partials.
_STEADY_SEMITONES = 0.4
# Lower finds a softer harmony, and takes more reverberation for one.
_MOST_STRAY_SHARE = 0.03


def has_several_voices(vocals: Sound, line: PitchLine) -> bool | None:
    """None if no note is held."""
    power = np.square(np.abs(_STFT.forward(vocals.mono().resampled(_STFT.rate_hz).samples[:, 0])))
    seconds = vocals.start_seconds + _STFT.hop_seconds * np.arange(len(power))
    before, midi, after = (
        np.interp(seconds + lag * _STFT.hop_seconds, line.seconds, line.midi) for lag in (-1, 0, 1)
    )
    is_steady = abs(before - midi) + abs(after - midi) < 2 * _STEADY_SEMITONES
    if not is_steady.any():
        return None
    hz = _STFT.frequencies_hz
    in_band = (hz > _BAND_HZ[0]) & (hz < _BAND_HZ[1])
    power, hz, pitch_hz = power[is_steady][:, in_band], hz[in_band], midi_to_hz(midi[is_steady])[:, None]
    is_stray = abs(hz - pitch_hz * np.rint(hz / pitch_hz).clip(1)) > _LOBE_HZ + _LOBE_SHARE * hz
    shares = (power * is_stray).sum(axis=1) / (power.sum(axis=1) + 1e-20)
    return bool(np.median(shares) > _MOST_STRAY_SHARE)
