"""Gathers the training material at 16 kHz: voices and lead instruments with their pitch, and backing."""

import io
import subprocess
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import parselmouth
from numpy.typing import NDArray

from corpora.data import DATA, WORK, debian_package, load
from corpora.mir1k import Clip, clips
from humseek.analysis.pitch import HOP_SECONDS
from humseek.analysis.spectra import RATE_HZ, STFT
from humseek.audio import decode, synth
from humseek.audio.sound import Sound
from humseek.audio.units import hz_to_midi

from . import arrangements

FOLDER = WORK / "training"
# Kept out of training, to watch it by.
VALIDATION_RECORDINGS = ("Ani_2", "bug_2", "yifen_3")
BACKING_PACKAGES = ("hyperrogue-music", "nexuiz-music", "singularity-music", "warzone2100-music")
BAND_PACKAGE = "fretsonfire-songs-sectoid"
_SECONDS_PER_TRACK = 100


@dataclass(frozen=True)
class Take:
    """`samples` is (frames, channels). `midi` has a pitch every 20 ms, NaN for none, or is empty."""

    samples: NDArray[np.float16]
    midi: NDArray[np.float32]

    @classmethod
    def of(cls, sound: Sound, midi: NDArray | None = None) -> "Take":
        samples = sound.resampled(RATE_HZ).samples
        pitch = np.zeros(0) if midi is None else midi
        return cls((samples / np.abs(samples).max()).astype(np.float16), pitch.astype(np.float32))


def training_clips() -> list[Clip]:
    return [clip for clip in clips("train") if clip.recording not in VALIDATION_RECORDINGS]


def _mir1k_voices(random: np.random.Generator) -> Iterator[Take]:
    return (Take.of(clip.voice(), clip.midi()) for clip in training_clips())


def _mir1k_backing(random: np.random.Generator) -> Iterator[Take]:
    return (Take.of(clip.backing()) for clip in training_clips())


def _shifted_voices(random: np.random.Generator) -> Iterator[Take]:
    """Each clip again, in time, with pitch and formants moved apart: a harmony or a new singer."""
    for clip in training_clips():
        semitones, formant_ratio = random.choice([-5, -4, -3, 3, 4, 5, 7]), random.uniform(0.9, 1.12)
        voice = parselmouth.Sound(clip.voice().samples[:, 0].astype(float), RATE_HZ)
        moved = parselmouth.praat.call(
            voice, "Change speaker", 70, 800, formant_ratio, 2 ** (semitones / 12), 1, 1
        )
        yield Take.of(Sound.of(moved.values[0], RATE_HZ), clip.midi() + semitones)


def _tracked(sound: Sound) -> Take:
    """A clean voice that has no labels, with the pitch that Praat finds."""
    sound = sound.mono().resampled(RATE_HZ)
    pitch = parselmouth.Sound(sound.samples[:, 0].astype(float), RATE_HZ).to_pitch_ac(
        0.02, 65, pitch_ceiling=800
    )
    seconds = np.arange(STFT.frame_count(sound.frames)) * HOP_SECONDS
    return Take.of(sound, hz_to_midi([pitch.get_value_at_time(time) for time in seconds]))


def _japanese_voices(random: np.random.Generator) -> Iterator[Take]:
    yield from (_tracked(load(path)) for path in sorted((DATA / "vowels" / "pjs").glob("*.ogg")))
    syllables = load(DATA / "vowels" / "scottpoid" / "syllables.ogg")
    yield from (_tracked(syllables.crop(at, at + 15)) for at in range(0, int(syllables.seconds) - 15, 15))


def _speech(random: np.random.Generator) -> Iterator[Take]:
    """Quick nonsense in several languages: the nearest thing to rap, and consonants that Mandarin lacks."""
    onsets = "b br ch d dr f fl g gr h j k l m n p r s sh sp st str t th tr v w z".split()
    rhymes = "a ack ame an and ar e eat ell est ick ight ing it o old on ound ow ub un up ust y".split()
    for _ in range(50):
        words = " ".join(random.choice(onsets) + random.choice(rhymes) for _ in range(30))
        language = random.choice(["en-us", "en", "de", "es", "it"])
        voice = f"{language}+{random.choice(['m1', 'm3', 'm7', 'f2', 'f4'])}"
        options = ["-v", voice, "-s", str(random.integers(120, 230)), "-p", str(random.integers(40, 90))]
        spoken = subprocess.run(["espeak-ng", "--stdout", *options, words], capture_output=True, check=True)
        yield _tracked(decode.read(io.BytesIO(spoken.stdout), end_seconds=60))


def _synthetic_voices(random: np.random.Generator) -> Iterator[Take]:
    for _ in range(80):
        vowels = random.choice(["aiueo", "aiueo", "aiueo", "a", "m"])
        notes = [
            synth.SungNote(start, end, midi, random.choice(list(vowels)))
            for start, end, midi in arrangements.random_melody(random, 8, random.uniform(48, 72))
        ]
        vibrato_cents = random.choice([0, 20, 20, 40])
        formant_scale = random.uniform(0.9, 1.15)
        breath = random.choice([0, 0.004, 0.025, 0.05])
        voice = synth.sing(
            notes, rate_hz=RATE_HZ, vibrato_cents=vibrato_cents, formant_scale=formant_scale, breath=breath
        )
        seconds = np.arange(STFT.frame_count(voice.frames)) * HOP_SECONDS
        written = arrangements.pitch_per_frame([(note.start, note.end, note.midi) for note in notes], seconds)
        curve = synth.pitch_curve(notes, seconds, vibrato_cents=vibrato_cents)
        yield Take.of(voice, np.where(np.isnan(written), np.nan, curve))


def _lead_instruments(random: np.random.Generator) -> Iterator[Take]:
    return (Take.of(sound.mono(), midi) for sound, midi in arrangements.lead_lines(random, 120))


def _arranged_backing(random: np.random.Generator) -> Iterator[Take]:
    return (Take.of(sound) for sound in arrangements.bands(random, 200))


def _synthetic_backing(random: np.random.Generator) -> Iterator[Take]:
    for _ in range(20):
        notes = [synth.SungNote(*note) for note in arrangements.random_melody(random, 10, 60)]
        yield Take.of(synth.accompany(notes, rate_hz=RATE_HZ, beat_seconds=random.uniform(0.4, 0.7)))


def _recorded_backing(random: np.random.Generator) -> Iterator[Take]:
    for package in BACKING_PACKAGES:
        folder = debian_package(package)
        for archive in folder.rglob("*.pk3"):
            zipfile.ZipFile(archive).extractall(archive.parent)
        for path in sorted([*folder.rglob("*.ogg"), *folder.rglob("*.opus")]):
            if path.stat().st_size > 1_000_000 and not path.is_symlink():  # Smaller ones are sound effects.
                yield _excerpt(path)
    for path in sorted(debian_package(BAND_PACKAGE).rglob("song.ogg")):
        band, guitar = (decode.read(part, end_seconds=240) for part in (path, path.with_name("guitar.ogg")))
        end = min(band.end_seconds, guitar.end_seconds)
        whole = band.crop(0, end) + guitar.crop(0, end)
        yield from (Take.of(whole.crop(at, at + 25)) for at in range(5, int(end) - 25, 25))


def _excerpt(path: Path) -> Take:
    return Take.of(decode.read(path, start_seconds=20, end_seconds=20 + _SECONDS_PER_TRACK))


POOLS: dict[str, Callable[[np.random.Generator], Iterator[Take]]] = {
    "voices": _mir1k_voices,
    "karaoke": _mir1k_backing,
    "shifted": _shifted_voices,
    "japanese": _japanese_voices,
    "speech": _speech,
    "synthetic": _synthetic_voices,
    "leads": _lead_instruments,
    "arranged": _arranged_backing,
    "recorded": _recorded_backing,
    "plucked": _synthetic_backing,
}


def gather(seed: int) -> dict[str, list[Take]]:
    """Every pool, made on first use and then read from disk."""
    FOLDER.mkdir(parents=True, exist_ok=True)
    pools = {}
    for number, (name, make) in enumerate(POOLS.items()):
        path = FOLDER / f"{name}-{seed}.npz"
        if not path.exists():
            takes = make(np.random.default_rng([seed, number]))
            np.savez(
                FOLDER / "partial.npz", *(array for take in takes for array in (take.samples, take.midi))
            )
            (FOLDER / "partial.npz").replace(path)
        arrays = list(np.load(path).values())
        pools[name] = [Take(*pair) for pair in zip(arrays[::2], arrays[1::2], strict=True)]
        minutes = sum(len(take.samples) for take in pools[name]) / RATE_HZ / 60
        print(f"{name}: {len(pools[name])} takes, {minutes:.0f} minutes", flush=True)
    return pools
