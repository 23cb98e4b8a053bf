"""Finds the key and tuning of a song under edit, from the parts of it that are analysed."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...analysis.notes.flat import find_notes
from ...analysis.song.facts import LONGEST_SONG_SECONDS
from ...analysis.song.key import best_key, partial_histogram, pitch_histogram, tuning_of
from ...analysis.song.scales import Key
from ...audio.sound import Sound
from .engine import MARGIN_SECONDS, without_voice
from .vocal_track import Hints, VocalTrack, spread

# More is surer of the key, and slower, and likelier to span a change of key.
_TILES_HEARD = 8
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
        """That range's key, in the whole song's tuning."""
        return self._heard(start, end, hints).retuned(self.tuning_cents(start, end))

    def tuning_cents(self, start: float, end: float) -> float:
        """The accompaniment's, or else the singer's. It is the same for every range of one song."""
        return self._heard(*self._song_around(start, end)).tuning_cents

    def band_tuning_cents(self, start: float, end: float) -> float:
        """The same, but 0 for a song that has no accompaniment."""
        band = self._band(spread(self._track.tiles(*self._song_around(start, end)), _TILES_HEARD))
        return 0.0 if band is None else tuning_of(band)[0]

    def _song_around(self, start: float, end: float) -> tuple[float, float]:
        return (0, self._track.seconds) if self._track.seconds <= LONGEST_SONG_SECONDS else (start, end)

    def _heard(self, start: float, end: float, hints: Hints = ()) -> Key:
        count = len(self._track.tiles(0, self._track.seconds))
        inside = self._track.tiles(start, end)
        lacking = max(_TILES_HEARD - len(inside), 0)
        centred = inside.start - (lacking + 1) // 2
        first = max(min(centred, count - _TILES_HEARD), 0)
        stop = min(max(inside.stop, first + _TILES_HEARD), count)
        tiles = spread(range(first, stop), _TILES_HEARD)
        band = self._band(tiles)
        notes = [note for tile in tiles for note in find_notes(self._track.tile_line(tile, hints))]
        sung = pitch_histogram([note.pitch for note in notes], [note.end - note.start for note in notes])
        return best_key(sung, band)

    def _band(self, tiles: Sequence[int]) -> NDArray[np.float64] | None:
        for tile in tiles:
            if tile not in self._bands:
                own = self._track.span(tile)
                band = mix = self._track.mix(tile).crop(*own)
                if mix.seconds > MARGIN_SECONDS:  # A song's last tile may be too short to have a pitch line.
                    vocals = self._track.vocals(tile).crop(*own)
                    band = without_voice(mix, vocals, self._track.tile_line(tile))
                self._bands[tile] = (partial_histogram(band), _energy(band), _energy(mix))
        partials, band_energy, mix_energy = map(sum, zip(*(self._bands[tile] for tile in tiles), strict=True))
        partials = np.asarray(partials)
        playing = band_energy > _LEAST_BAND_SHARE * mix_energy and tuning_of(partials)[1] > _LEAST_AGREEMENT
        return partials if playing else None


def _energy(sound: Sound) -> float:
    return float(np.square(sound.samples).sum())
