"""Music in which nobody sings: arranged here at random, or recorded for games."""

import zipfile
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from corpora.data import debian_package
from humseek.analysis.pitch import HOP_SECONDS
from humseek.analysis.spectra import RATE_HZ
from humseek.audio import decode
from humseek.audio.sound import Sound

from ..dice import Dice
from . import sound_font
from .charts import PIECE_SECONDS, Chart, pitch_per_frame, random_melody
from .sound_font import Event, part, play
from .synthesisers import Patch, amplified, gliding_lead
from .take import Labels, Take

DARK_GAME_PACKAGES = ("hyperrogue-music", "nexuiz-music", "singularity-music", "warzone2100-music")
CHEERFUL_GAME_PACKAGES = ("drascula-music", "hedgewars-data", "planetblupi-music-ogg", "supertuxkart-data")
HELD_OUT_GAME_PACKAGES = ("xmoto-data",)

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
_KITS, _DRUM_MACHINES = (0, 8, 16, 24, 25, 32), (24, 25)


def pop(dice: Dice) -> Iterator[Take]:
    pieces = []
    for _ in range(200):
        chart = Chart.random(dice)
        events = _bass(dice, chart) if dice.chance(0.8) else []
        events += _drums(dice, chart, _KITS) if dice.chance(0.7) else []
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
        pieces.append(_bass(dice, chart) + _drums(dice, chart, _KITS))
        pieces += [part(dice, 0, dice.choice(_ELECTRIC_GUITARS), notes) for notes in (riff, second_riff)]
    played = play(pieces)
    for rhythm, *guitars in zip(played[::3], played[1::3], played[2::3], strict=True):
        wall = np.stack([amplified(dice, each.samples[:, 0], sound_font.RATE_HZ) for each in guitars])
        wall += dice.random() ** 2 * wall[::-1]
        band = _levelled(rhythm.samples) + dice.gain(-4, 6) * _levelled(wall.T)
        yield Take.of(rhythm.with_samples(band))


def electronic(dice: Dice) -> Iterator[Take]:
    charts = [Chart.random(dice) for _ in range(150)]
    beats = play([_drums(dice, chart, _DRUM_MACHINES) for chart in charts])
    for chart, drums in zip(charts, beats, strict=True):
        parts = [chart.bass(dice), *(chart.chords(dice) for _ in range(dice.integers(1, 4)))]
        synths = sum(dice.gain(-9, 0) * _levelled(Patch.random(dice).played(dice, notes)) for notes in parts)
        since_beat = np.arange(PIECE_SECONDS * RATE_HZ) / RATE_HZ % chart.eighths[2]
        ducking = 1 - dice.choice([0, 0.5, 0.9]) * np.exp(-((since_beat / 0.12) ** 2))
        beat = dice.gain(-15, 3) * _levelled(drums.resampled(RATE_HZ).samples)
        yield Take.of(Sound.of((synths * ducking).T + beat, RATE_HZ))


def leads(dice: Dice) -> Iterator[Take]:
    """Solos, with their pitch."""
    melodies = [random_melody(dice, PIECE_SECONDS - 2, dice.integers(54, 80)) for _ in range(260)]
    sampled, gliding = melodies[:160], melodies[160:]
    pieces = [part(dice, 0, dice.choice(_LEAD_PROGRAMS), melody) for melody in sampled]
    seconds = np.arange(0, PIECE_SECONDS, HOP_SECONDS) - 0.02  # The samples take a moment to speak.
    for sound, melody in zip(play(pieces), sampled, strict=True):
        yield Take.of(sound.mono(), Labels.certain(pitch_per_frame(melody, seconds)))
    for melody in gliding:
        tone, midi = gliding_lead(dice, melody)
        sound = Sound.of(tone.T, RATE_HZ)
        if dice.chance(0.5):
            clean = sound.resampled(sound_font.RATE_HZ)
            sound = clean.with_samples(amplified(dice, clean.samples[:, 0], clean.rate_hz))
        yield Take.of(sound, Labels.certain(midi))


def game_music(packages: Sequence[str]) -> Iterator[Take]:
    for package in packages:
        folder = debian_package(package)
        for archive in folder.rglob("*.pk3"):
            zipfile.ZipFile(archive).extractall(archive.parent)
        for path in sorted([*folder.rglob("*.ogg"), *folder.rglob("*.opus")]):
            if not path.is_symlink() and path.stat().st_size > _LEAST_MUSIC_BYTES:
                yield Take.of(decode.read(path, start_seconds=15, end_seconds=165))


def metal() -> Iterator[Take]:
    for path in sorted(debian_package(_BAND_PACKAGE).rglob("song.ogg")):
        band, guitar = (decode.read(stem, end_seconds=240) for stem in (path, path.with_name("guitar.ogg")))
        end = min(band.end_seconds, guitar.end_seconds) - 5
        yield Take.of(band.crop(5, end) + guitar.crop(5, end))


def _bass(dice: Dice, chart: Chart) -> list[Event]:
    return part(dice, 0, dice.choice(_BASSES), chart.bass(dice))


def _drums(dice: Dice, chart: Chart, kits: Sequence[int]) -> list[Event]:
    return part(dice, sound_font.DRUM_CHANNEL, dice.choice(kits), chart.drums(dice))


def _levelled(samples: NDArray) -> NDArray:
    return samples / (samples.std() + 1e-9)
