"""Voices alone, each with its pitch."""

import io
import subprocess
from collections.abc import Callable, Iterator

import numpy as np
import parselmouth
from numpy.typing import NDArray
from parselmouth.praat import call

from corpora import mir1k, phonemes, voices
from corpora.data import load
from humseek.analysis.methods import estimate_voice
from humseek.analysis.pitch import HOP_SECONDS, SUNG_THRESHOLD
from humseek.analysis.spectra import RATE_HZ, STFT
from humseek.audio import decode, synth
from humseek.audio.sound import Sound
from humseek.audio.units import hz_to_midi

from ..dice import Dice
from .charts import pitch_per_frame, random_melody
from .take import HOP, Labels, Take

# Kept out of training, to steer it by.
_HELD_OUT_RECORDINGS = ("Ani_2", "bug_2", "yifen_3")
_SINGING_SETS = ("ssvd", "pesnq", "gtsinger", "makam")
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


def soloists(*, held_out: bool = False) -> Iterator[Take]:
    for name in _SINGING_SETS:
        # Notes are reported on the held-out half of SSVD, so it must not steer the training either.
        if not (held_out and name == "ssvd"):
            yield from (_tracked(load(path)) for path in voices.recordings(name, held_out=held_out))


def japanese() -> Iterator[Take]:
    yield from (_tracked(load(path)) for path in phonemes.recordings("pjs"))
    syllables = load(phonemes.recordings("scottpoid")[0])
    yield from (_tracked(syllables.crop(at, at + 15)) for at in range(0, int(syllables.seconds) - 15, 15))


def speakers() -> Iterator[Take]:
    """The nearest thing to rap."""
    return (_tracked(load(path)) for path in voices.recordings("speech", held_out=False))


def robots(dice: Dice) -> Iterator[Take]:
    """Quick nonsense in several languages, spoken by eSpeak."""
    onsets = "b br ch d dr f fl g gr h j k l m n p r s sh sp st str t th tr v w z".split()
    rhymes = "a ack ame an and ar e eat ell est ick ight ing it o old on ound ow ub un up ust y".split()
    for _ in range(40):
        words = " ".join(dice.choice(onsets) + dice.choice(rhymes) for _ in range(30))
        language = dice.choice(["en-us", "en", "de", "es", "it"])
        voice = f"{language}+{dice.choice(['m1', 'm3', 'm7', 'f2', 'f4'])}"
        options = ["-v", voice, "-s", str(dice.integers(120, 230)), "-p", str(dice.integers(40, 90))]
        spoken = subprocess.run(["espeak-ng", "--stdout", *options, words], capture_output=True, check=True)
        yield _tracked(decode.read(io.BytesIO(spoken.stdout), end_seconds=60))


def synthetic_tunes(dice: Dice) -> list[list[synth.SungNote]]:
    tunes = []
    for _ in range(120):
        vowels = list(dice.choice(["aiueo", "aiueo", "aiueo", "a", "m"]))
        melody = random_melody(dice, 8, dice.integers(48, 73))
        tunes.append([synth.SungNote(*note, dice.choice(vowels)) for note in melody])
    return tunes


def synthetic(dice: Dice, notes: list[synth.SungNote]) -> Take:
    vibrato_cents = dice.choice([0, 20, 20, 40])
    voice = synth.sing(
        notes,
        rate_hz=RATE_HZ,
        vibrato_cents=vibrato_cents,
        formant_scale=dice.uniform(0.9, 1.15),
        breath=dice.choice([0, 0.004, 0.025, 0.05]),
    )
    seconds = _frame_seconds(voice)
    written = pitch_per_frame([(note.start, note.end, note.midi) for note in notes], seconds)
    curve = synth.pitch_curve(notes, seconds, vibrato_cents=vibrato_cents)
    return Take.of(voice, Labels.certain(np.where(np.isnan(written), np.nan, curve)))


def shifted(dice: Dice, take: Take) -> Take:
    """In time with the take, with pitch and formants moved apart: a harmony, a belt, or a new singer."""
    intervals = [-3, 3, 4, 5, 7, 7, 9, 12] if is_low(take.labels.midi) else [-7, -5, -4, -3, 3, 4, 5, 7]
    semitones = dice.choice(intervals)
    return _relabelled(another_singer(take.sound, semitones, dice.uniform(0.9, 1.12)), take.labels, semitones)


def another_singer(voice: Sound, semitones: float, formant_ratio: float) -> Sound:
    pitch_ratio = 2 ** (semitones / 12)
    moved = call(_in_praat(voice), "Change speaker", *_PITCH_RANGE_HZ, formant_ratio, pitch_ratio, 1, 1)
    samples = np.pad(moved.values[0], (0, HOP))[: voice.frames]
    return voice.with_samples(samples)


def is_low(midi: NDArray[np.float32]) -> bool:
    return np.nanmedian(midi) < _LOW_VOICE_MIDI


def tuned(dice: Dice, take: Take) -> Take:
    """Pulled to the nearest semitone at once, as pitch correction does at its hardest."""
    semitones = dice.choice([0, 0, 2, 4])
    manipulation = call(_in_praat(take.sound), "To Manipulation", 0.01, *_PITCH_RANGE_HZ)
    tier = call(manipulation, "Extract pitch tier")
    call(tier, "Formula", f"440 * 2 ^ ((round(12 * log2(self / 440)) + {semitones}) / 12)")
    call([tier, manipulation], "Replace pitch tier")
    moved = call(manipulation, "Get resynthesis (overlap-add)")
    return _relabelled(Sound.of(moved.values[0], RATE_HZ), take.labels, semitones)


def _tracked(sound: Sound) -> Take:
    """Model-labelled: Praat's pitch, known where the shipped network agrees with it."""
    sound = sound.mono().resampled(RATE_HZ)
    midi, heard = _praat_midi(sound), estimate_voice(sound).pitch_map
    same_pitch = np.abs(heard.best_midi() - midi) < _AGREEMENT_SEMITONES
    both_silent = np.isnan(midi) & (heard.sung < SUNG_THRESHOLD)
    return Take.of(sound, Labels(midi, same_pitch | both_silent))


def _relabelled(sound: Sound, before: Labels, semitones: float) -> Take:
    """Praat leaves alone what it takes for unvoiced, so the pitch is known only where it did move."""
    found = Labels.certain(_praat_midi(sound)).fitted(len(before.midi)).midi
    has_moved = np.abs(found - before.midi - semitones) < _AGREEMENT_SEMITONES
    is_silent = np.isnan(before.midi)
    return Take.of(
        sound, Labels(np.where(is_silent, np.nan, found), before.is_known & (has_moved | is_silent))
    )


def _praat_midi(sound: Sound) -> NDArray[np.float64]:
    floor_hz, ceiling_hz = _PITCH_RANGE_HZ
    pitch = _in_praat(sound).to_pitch_ac(HOP_SECONDS, floor_hz, pitch_ceiling=ceiling_hz)
    return hz_to_midi([pitch.get_value_at_time(time) for time in _frame_seconds(sound)])


def _in_praat(sound: Sound) -> parselmouth.Sound:
    return parselmouth.Sound(sound.samples[:, 0].astype(float), RATE_HZ)


def _frame_seconds(sound: Sound) -> NDArray[np.float64]:
    return np.arange(STFT.frame_count(sound.frames)) * HOP_SECONDS
