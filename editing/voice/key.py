"""Finds a song's key and tuning from its accompaniment and its sung pitch."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...analysis.notes import find_notes
from ...audio.sound import Sound
from ...audio.spectrogram import Stft
from ...audio.units import hz_to_midi
from .engine import MARGIN_SECONDS, without_voice
from .scales import Key
from .vocal_track import Hints, VocalTrack, spread

# Krumhansl and Kessler's ratings of how well each degree fits a key.
_PROFILES = {
    "major": (6.35, 2.23, 3.48, 2.33, 4.38, 4.09, 2.52, 5.19, 2.39, 3.66, 2.29, 2.88),
    "minor": (6.33, 2.68, 3.52, 5.38, 2.60, 3.53, 2.54, 4.75, 3.98, 2.69, 3.34, 3.17),
}
_MAJOR_SCALE = np.array([1, 0, 1, 0, 1, 1, 0, 1, 0, 1, 0, 1])
# More is surer of the key, and slower, and likelier to span a change of key.
_TILES_HEARD = 8
_BINS = 240
_STFT = Stft(8000, 0.256, 0.128)
# Lower, peaks are too coarse to give a tuning; higher, they are mostly overtones outside the scale.
_BAND_HZ = (100, 2000)
# Under this share of the mix's power, the accompaniment is only what separation left of a solo voice.
_LEAST_BAND_SHARE = 0.08
# How closely the band's partials must gather around one tuning, from 0 to 1, for it to be trusted.
_LEAST_AGREEMENT = 0.15


class KeyFinder:
    """Listens to up to eight tiles, spread over a range or around it, and remembers what it heard."""

    def __init__(self, track: VocalTrack) -> None:
        self._track = track
        self._bands: dict[int, tuple[NDArray[np.float64], float, float]] = {}

    def key(self, start: float, end: float, hints: Hints = ()) -> Key:
        count = len(self._track.tiles(0, self._track.seconds))
        inside = self._track.tiles(start, end)
        lacking = max(_TILES_HEARD - len(inside), 0)
        centred = inside.start - (lacking + 1) // 2
        first = max(min(centred, count - _TILES_HEARD), 0)
        stop = min(max(inside.stop, first + _TILES_HEARD), count)
        tiles = spread(range(first, stop), _TILES_HEARD)
        band = self._band(tiles)
        notes = [note for tile in tiles for note in find_notes(self._track.tile_line(tile, hints))]
        sung = _histogram([note.pitch for note in notes], [note.end - note.start for note in notes])
        return _best_key(sung, band)

    def band_tuning_cents(self, start: float, end: float) -> float:
        """The accompaniment's tuning in that range, or 0 if it has none."""
        band = self._band(spread(self._track.tiles(start, end), _TILES_HEARD))
        return 0.0 if band is None else _tuning(band)[0]

    def _band(self, tiles: Sequence[int]) -> NDArray[np.float64] | None:
        for tile in tiles:
            if tile not in self._bands:
                own = self._track.span(tile)
                band = mix = self._track.mix(tile).crop(*own)
                if mix.seconds > MARGIN_SECONDS:  # A song's last tile may be too short to have a pitch line.
                    vocals = self._track.vocals(tile).crop(*own)
                    band = without_voice(mix, vocals, self._track.tile_line(tile))
                self._bands[tile] = (_partials(band), _energy(band), _energy(mix))
        partials, band_energy, mix_energy = map(sum, zip(*(self._bands[tile] for tile in tiles), strict=True))
        partials = np.asarray(partials)
        playing = band_energy > _LEAST_BAND_SHARE * mix_energy and _tuning(partials)[1] > _LEAST_AGREEMENT
        return partials if playing else None


def _energy(sound: Sound) -> float:
    return float(np.square(sound.samples).sum())


def _partials(sound: Sound) -> NDArray[np.float64]:
    """The spectral peaks, by pitch class."""
    signal = sound.mono().resampled(_STFT.rate_hz).samples[:, 0]
    level = np.log(np.abs(_STFT.forward(signal)) + 1e-9)
    left, middle, right = level[:, :-2], level[:, 1:-1], level[:, 2:]
    peaks = (middle > left) & (middle > right)
    left, middle, right = left[peaks], middle[peaks], right[peaks]
    # The top of the parabola through each peak and its neighbours.
    offsets = (left - right) / (left - 2 * middle + right) / 2
    bins = np.nonzero(peaks)[1] + 1 + offsets
    hz = bins * _STFT.frequencies_hz[1]
    kept = (hz > _BAND_HZ[0]) & (hz < _BAND_HZ[1])
    return _histogram(hz_to_midi(hz[kept]), np.exp(middle[kept]))


def _histogram(
    midi: Sequence[float] | NDArray[np.float64], weights: Sequence[float] | NDArray[np.float64]
) -> NDArray[np.float64]:
    bins = np.rint(np.asarray(midi) * _BINS / 12).astype(np.intp) % _BINS
    return np.bincount(bins, weights, _BINS).astype(np.float64)


def _tuning(histogram: NDArray[np.float64]) -> tuple[float, float]:
    """The circular mean of the distances from equal temperament, in cents, and how closely they agree."""
    phasors = np.exp(2j * np.pi * np.arange(_BINS) * 12 / _BINS)
    mean = histogram @ phasors / (histogram.sum() + 1e-12)
    return float(np.angle(mean) * 100 / (2 * np.pi)), float(abs(mean))


def _best_key(sung: NDArray[np.float64], band: NDArray[np.float64] | None) -> Key:
    """The seven notes that cover the most sound decide the scale; the profiles only name its tonic."""
    tuning_cents = _tuning(sung if band is None else band)[0]
    classes = np.rint(np.arange(_BINS) * 12 / _BINS - tuning_cents / 100).astype(np.intp) % 12
    parts = [part / (part.sum() + 1e-12) for part in (sung, band) if part is not None]
    chroma = np.bincount(classes, np.sum(parts, axis=0), 12)

    def fit(key: Key) -> float:
        from_tonic = np.roll(chroma, -key.tonic)
        profile = np.array(_PROFILES[key.mode]) - np.mean(_PROFILES[key.mode])
        covered = from_tonic @ np.roll(_MAJOR_SCALE, 3 * (key.mode == "minor"))
        return float(covered + 0.2 * from_tonic @ profile / np.linalg.norm(profile))

    return max((Key(tonic, mode, tuning_cents) for mode in _PROFILES for tonic in range(12)), key=fit)
