"""Recordings with known notes, as humseek hears them: alone, and in a room over a band."""

import hashlib
import pickle
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.signal import fftconvolve

from corpora import phonemes, voices
from corpora.data import WORK, load, rms
from corpora.mir1k import clips
from humseek.analysis.notes import onsets
from humseek.analysis.voice import neural
from humseek.analysis.voice.separation import separate
from humseek.audio.sound import Sound
from humseek.base.files import atomic_path
from humseek.editing.voice.pitch_refinement import refined_line
from humseek.editing.voice.solo import Melody, as_sung

from ..dice import Dice
from .players import RATE_HZ, Span, performance

_PERFORMANCES = 60


@dataclass(frozen=True)
class Recording:
    """`power` and `midi` are what the network's features are made of. `notes` is (notes, 2), in frames."""

    source: str
    name: str
    power: NDArray[np.float32]
    midi: NDArray[np.float32]
    notes: NDArray[np.float64]


def recordings() -> list[Recording]:
    """Kept for as long as the voice network stays the same."""
    network = hashlib.sha256(neural.MODEL_PATH.read_bytes()).hexdigest()[:12]
    path = WORK / "training" / f"notes-{network}.pickle"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_path(path) as partial:
            partial.write_bytes(pickle.dumps(list(_recordings(Dice(0)))))
    return pickle.loads(path.read_bytes())


def _recordings(dice: Dice) -> Iterator[Recording]:
    sight_singing = [
        ("ssvd", path, [(note.start, note.end) for note in voices.labelled_notes(path)])
        for path in voices.recordings("ssvd", held_out=False)
    ]
    songs = [("pjs", path, phonemes.morae(path)) for path in phonemes.recordings("pjs")]
    for source, path, spans in sight_singing + songs:
        voice = load(path).mono().resampled(RATE_HZ)
        for sound in (voice, _over_a_band(dice, _in_a_room(dice, voice))):
            yield _heard(source, path.stem, sound, spans)
    for number in range(_PERFORMANCES):
        sound, spans = performance(dice)
        yield _heard("simulated", str(number), _in_a_room(dice, sound), spans, is_solo=True)


def _heard(source: str, name: str, sound: Sound, spans: list[Span], *, is_solo: bool = False) -> Recording:
    stems = separate(sound)
    voice, pitch_map = stems.vocals, stems.pitch_map
    if is_solo:
        voice, pitch_map = sound, as_sung(pitch_map, Melody.of(sound, pitch_map))
    power = onsets.band_power(voice)
    midi = onsets.on_our_frames(refined_line(sound, voice, pitch_map), len(power))
    return Recording(source, name, onsets.levelled(power, midi), midi, np.array(spans) / onsets.HOP_SECONDS)


def _in_a_room(dice: Dice, sound: Sound) -> Sound:
    if dice.chance(0.4):
        return sound
    seconds = np.arange(RATE_HZ) / RATE_HZ
    response = dice.standard_normal(RATE_HZ) * 1000 ** (-seconds / dice.uniform(0.3, 1.5)) * (seconds > 0.01)
    response *= dice.gain(-22, -8) / np.linalg.norm(response)
    response[0] = 1
    return sound.with_samples(fftconvolve(sound.samples[:, 0], response)[: sound.frames])


def _over_a_band(dice: Dice, voice: Sound) -> Sound:
    backing = np.concatenate([clip.backing().samples for clip in dice.choice(clips("train"), 6)])
    band = voice.with_samples(np.resize(backing, voice.samples.shape))
    return voice.with_samples(voice.samples + band.samples * dice.gain(-6, 4) * rms(voice) / rms(band))
