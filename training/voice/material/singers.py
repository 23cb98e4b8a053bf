"""Recorded voices alone, each with its pitch."""

from collections.abc import Callable, Iterator

import numpy as np
import parselmouth
from numpy.typing import NDArray
from parselmouth.praat import call

from corpora import mir1k, phonemes, voices
from corpora.data import load
from humseek.analysis.pitch import HOP_SECONDS, SUNG_THRESHOLD
from humseek.analysis.voice.methods import estimate_voice
from humseek.analysis.voice.spectra import RATE_HZ, STFT
from humseek.audio.sound import Sound
from humseek.audio.units import hz_to_midi

from .take import HOP, Labels, Take

# Kept out of training, to steer it by.
_HELD_OUT_RECORDINGS = ("Ani_2", "bug_2", "yifen_3")
_PITCH_RANGE_HZ = (65, 1100)
_AGREEMENT_SEMITONES = 0.7
_LOW_VOICE_MIDI = 57


def karaoke_clips(*, held_out: bool = False) -> list[mir1k.Clip]:
    return [clip for clip in mir1k.clips("train") if (clip.recording in _HELD_OUT_RECORDINGS) == held_out]


def karaoke(part: Callable[[mir1k.Clip], Sound], *, held_out: bool = False) -> Iterator[Take]:
    """The voice or the backing of each of MIR-1K's recordings. Both have the voice's labels."""
    wanted = set(karaoke_clips(held_out=held_out))
    for clips in mir1k.recordings().values():
        if clips[0] not in wanted:
            continue
        pieces = [part(clip).samples for clip in clips]
        frames = [len(piece) // HOP for piece in pieces]
        samples = [piece[: count * HOP] for piece, count in zip(pieces, frames, strict=True)]
        labels = [
            Labels.certain(clip.midi()).fitted(count) for clip, count in zip(clips, frames, strict=True)
        ]
        midi = np.concatenate([each.midi for each in labels])
        yield Take.of(Sound.of(np.concatenate(samples), RATE_HZ), Labels.certain(midi))


def soloists(name: str) -> Iterator[Take]:
    """One of the sets in `corpora.voices`."""
    return (tracked(load(path)) for path in voices.recordings(name, held_out=False))


def japanese() -> Iterator[Take]:
    yield from (tracked(load(path)) for path in phonemes.recordings("pjs"))
    syllables = load(phonemes.recordings("scottpoid")[0])
    yield from (tracked(syllables.crop(at, at + 15)) for at in range(0, int(syllables.seconds) - 15, 15))


def another_singer(voice: Sound, semitones: float, formant_ratio: float) -> Sound:
    pitch_ratio = 2 ** (semitones / 12)
    moved = call(_in_praat(voice), "Change speaker", *_PITCH_RANGE_HZ, formant_ratio, pitch_ratio, 1, 1)
    samples = np.pad(moved.values[0], (0, HOP))[: voice.frames]
    return voice.with_samples(samples)


def is_low(midi: NDArray[np.float32]) -> bool:
    return np.nanmedian(midi) < _LOW_VOICE_MIDI


def tracked(sound: Sound) -> Take:
    """Model-labelled: Praat's pitch, known where the shipped network agrees with it."""
    sound = sound.resampled(RATE_HZ)
    midi, heard = _praat_midi(sound.mono()), estimate_voice(sound).pitch_map
    same_pitch = np.abs(heard.best_midi() - midi) < _AGREEMENT_SEMITONES
    both_silent = np.isnan(midi) & (heard.sung < SUNG_THRESHOLD)
    return Take.of(sound, Labels(midi, same_pitch | both_silent))


def _praat_midi(sound: Sound) -> NDArray[np.float64]:
    floor_hz, ceiling_hz = _PITCH_RANGE_HZ
    pitch = _in_praat(sound).to_pitch_ac(HOP_SECONDS, floor_hz, pitch_ceiling=ceiling_hz)
    return hz_to_midi([pitch.get_value_at_time(time) for time in _frame_seconds(sound)])


def _in_praat(sound: Sound) -> parselmouth.Sound:
    return parselmouth.Sound(sound.samples[:, 0].astype(float), RATE_HZ)


def _frame_seconds(sound: Sound) -> NDArray[np.float64]:
    return np.arange(STFT.frame_count(sound.frames)) * HOP_SECONDS
