"""Music in which nobody sings: played at random on a sound font, or recorded for games."""

import zipfile
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from corpora.data import debian_package, rms
from humseek.analysis.pitch import HOP_SECONDS
from humseek.audio.io import decode

from ...dice import Dice
from . import sound_font
from .charts import PIECE_SECONDS, Chart, pitch_per_frame, random_melody
from .sound_font import Event, part, play
from .synthesisers import amplified
from .take import Labels, Take

_GAME_PACKAGES = (
    "drascula-music",
    "hedgewars-data",
    "hyperrogue-music",
    "nexuiz-music",
    "planetblupi-music-ogg",
    "singularity-music",
    "supertuxkart-data",
    "warzone2100-music",
)
_BAND_PACKAGE = "fretsonfire-songs-sectoid"
# Smaller files are sound effects.
_LEAST_MUSIC_BYTES = 1_000_000

# General MIDI programs. Choirs and synthetic voices (52-54, 85, 91) are left out: they are not backing.
_KEYBOARDS = (0, 0, 1, 4, 5, 16, 18, 21)
_ACOUSTIC_GUITARS = (24, 24, 25, 25, 25, 105)
_ELECTRIC_GUITARS = (26, 27, 27, 28, 29, 30)
_ENSEMBLES = (48, 50, 61, 89, 90)
_BOWED_AND_BLOWN = (22, 40, 40, 41, 42, 56, 57, 60, 64, 65, 66, 68, 71, 73, 75)
_CHORD_PROGRAMS = _KEYBOARDS + _ACOUSTIC_GUITARS + _ELECTRIC_GUITARS + _ENSEMBLES
_LEAD_PROGRAMS = (0, 4, 11, 21, 24, 25, 80, 81, *_ELECTRIC_GUITARS, *_BOWED_AND_BLOWN)
_BASSES = range(32, 40)
_KITS = (0, 8, 16, 24, 25, 32)


def pop(dice: Dice) -> Iterator[Take]:
    pieces = []
    for _ in range(200):
        chart = Chart.random(dice)
        events = _bass(dice, chart) if dice.chance(0.8) else []
        events += _drums(dice, chart) if dice.chance(0.7) else []
        for channel in range(1, dice.integers(2, 5)):
            events += part(dice, channel, dice.choice(_CHORD_PROGRAMS), chart.chords(dice))
        pieces.append(events)
    return map(Take.of, play(pieces))


def rock(dice: Dice) -> Iterator[Take]:
    """Two distorted guitars, left and right, over bass and drums."""
    pieces = []
    for _ in range(150):
        chart = Chart.random(dice)
        riff = chart.power_chords(dice)
        second_riff = riff if dice.chance(0.6) else chart.chords(dice)
        pieces.append(_bass(dice, chart) + _drums(dice, chart))
        pieces += [part(dice, 0, dice.choice(_ELECTRIC_GUITARS), notes) for notes in (riff, second_riff)]
    played = play(pieces)
    for rhythm, *guitars in zip(played[::3], played[1::3], played[2::3], strict=True):
        wall = np.stack([amplified(dice, each.samples[:, 0], sound_font.RATE_HZ) for each in guitars])
        wall += dice.random() ** 2 * wall[::-1]
        band = _levelled(rhythm.samples) + dice.gain(-4, 6) * _levelled(wall.T)
        yield Take.of(rhythm.with_samples(band))


def leads(dice: Dice) -> Iterator[Take]:
    """Solos, with their pitch."""
    melodies = [random_melody(dice, PIECE_SECONDS - 1, dice.integers(54, 80)) for _ in range(160)]
    pieces = [part(dice, 0, dice.choice(_LEAD_PROGRAMS), melody) for melody in melodies]
    seconds = np.arange(0, PIECE_SECONDS, HOP_SECONDS) - 0.02  # The samples take a moment to speak.
    for sound, melody in zip(play(pieces), melodies, strict=True):
        yield Take.of(sound.mono(), Labels.certain(pitch_per_frame(melody, seconds)))


def game_music() -> Iterator[Take]:
    for package in _GAME_PACKAGES:
        folder = debian_package(package)
        for archive in folder.rglob("*.pk3"):
            zipfile.ZipFile(archive).extractall(archive.parent)
        for path in sorted([*folder.rglob("*.ogg"), *folder.rglob("*.opus")]):
            if not path.is_symlink() and path.stat().st_size > _LEAST_MUSIC_BYTES:
                yield Take.of(decode.read(path, start_seconds=25, end_seconds=85))


def metal(stem: str) -> Iterator[Take]:
    """Stretches of a real band's `guitar`, or of the rest of its `song`."""
    for path in sorted(debian_package(_BAND_PACKAGE).rglob(f"{stem}.ogg")):
        track = decode.read(path, end_seconds=240)
        stretches = (track.crop(start, start + 15) for start in range(10, int(track.seconds) - 20, 15))
        yield from (Take.of(stretch) for stretch in stretches if rms(stretch) > 0.3 * rms(track))


def _bass(dice: Dice, chart: Chart) -> list[Event]:
    return part(dice, 0, dice.choice(_BASSES), chart.bass(dice))


def _drums(dice: Dice, chart: Chart) -> list[Event]:
    return part(dice, sound_font.DRUM_CHANNEL, dice.choice(_KITS), chart.drums(dice))


def _levelled(samples: NDArray) -> NDArray:
    return samples / (samples.std() + 1e-9)
