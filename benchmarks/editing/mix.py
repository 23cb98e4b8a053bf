"""`humseek mix`: whether a voice lands in the new key and keeps its vowels, and how quickly a song is mixed.

Pitch: every tenth clip of MIR-1K's test singers, alone, goes through `Library.mix`. Praat reads the pitch of
the clip and of the mix. Of the clip's voiced frames, we count those that the mix has within 35 cents of the
new key at the same place in the song; a frame that is unvoiced in the mix is a miss.

Formants: the distance between the clip's and the mix's mean spectral envelopes (WORLD's, to 5 kHz), against
that of the same stretcher without the correction.

Speed: whole produced songs to FLAC at tempo 0.75 and key -2, separation included, against librosa's phase
vocoder doing only the stretching.
"""

import argparse
import os
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import librosa
import numpy as np
import parselmouth
import pyworld
import soxr
from numpy.typing import NDArray

from corpora.mir1k import clips
from humseek.api import Library, Sound
from humseek.audio.io import decode, encode
from humseek.editing.practice.stretchers import stretched

from ..commands import full_songs
from ..table import print_table

# (key, tempo)
SETTINGS = ((-2, 0.75), (2, 1), (-5, 1), (7, 1), (0, 0.5), (0, 1.5), (-12, 1), (12, 1))
TIMED_SETTINGS = ({"key": -2, "tempo": 0.75}, {"tempo": 0.75}, {"voice": 0})
NEAR_CENTS = 35
HOP_SECONDS = 0.01
ENVELOPE_TOP_HZ = 5000

Row = tuple[str, ...]


def pitch_hz(sound: Sound, ratio: float = 1.0) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Times and frequencies, NaN where unvoiced. Praat's range moves with the key."""
    samples = parselmouth.Sound(sound.samples[:, 0].astype(np.float64), sound.rate_hz)
    pitch = samples.to_pitch(HOP_SECONDS, 75 * ratio, 900 * ratio)
    hz = pitch.selected_array["frequency"]
    return pitch.xs(), np.where(hz > 0, hz, np.nan)


def mean_envelope_db(sound: Sound, ratio: float = 1.0) -> NDArray[np.float64]:
    seconds, hz = pitch_hz(sound, ratio)
    voiced = np.isfinite(hz)
    samples = sound.samples[:, 0].astype(np.float64)
    power = pyworld.cheaptrick(samples, hz[voiced], seconds[voiced], sound.rate_hz, f0_floor=35.0)
    kept = np.linspace(0, sound.rate_hz / 2, power.shape[1]) < ENVELOPE_TOP_HZ
    envelope_db = 10 * np.log10(power[:, kept]).mean(axis=0)
    return envelope_db - envelope_db.mean()


def voice_rows(library: Library, folder: Path) -> Iterator[Row]:
    voices = {folder / f"{clip.clip}.wav": clip.voice() for clip in clips("test")[::10]}
    for path, voice in voices.items():
        encode.write(path, voice)
    for key, tempo in SETTINGS:
        ratio = 2 ** (key / 12)
        near, kept_db, moved_db = [], [], []
        for path, voice in voices.items():
            mixed = library.mix(path, key=key, tempo=tempo)
            seconds, sung_hz = pitch_hz(voice)
            heard_hz = np.interp(seconds / tempo, *pitch_hz(mixed, ratio))
            cents = 1200 * np.log2(heard_hz / (sung_hz * ratio))
            near += list(np.abs(cents[np.isfinite(sung_hz)]) <= NEAR_CENTS)
            if key:
                plain = voice.with_samples(
                    stretched(voice.samples, voice.rate_hz, pitch_ratio=ratio, tempo=tempo)
                )
                kept_db.append(np.std(mean_envelope_db(mixed, ratio) - mean_envelope_db(voice)))
                moved_db.append(np.std(mean_envelope_db(plain, ratio) - mean_envelope_db(voice)))
        distances = f"{np.mean(kept_db):.1f} dB against {np.mean(moved_db):.1f}" if key else ""
        yield f"{key:+}", f"{tempo:g}", f"{np.mean(near):.1%}", distances


def speed_rows(library: Library, folder: Path, songs: list[Path]) -> Iterator[Row]:
    sounds = [Sound.joined(decode.stream(song)) for song in songs]
    song_seconds = sum(sound.seconds for sound in sounds)
    library.mix(songs[0], key=1, end=3)
    librosa_mix(sounds[0].crop(0, 3))

    began = time.perf_counter()
    for sound in sounds:
        librosa_mix(sound)
    peer_seconds = time.perf_counter() - began
    yield "librosa, stretching alone", f"{song_seconds / peer_seconds:.1f}×"

    for settings in TIMED_SETTINGS:
        # A new library has separated nothing yet.
        with Library(library.directory) as fresh:
            began, cpu_began = time.perf_counter(), processor_seconds()
            for song in songs:
                fresh.export_mix(song, folder / "mix.flac", **settings)
            seconds, cpu_seconds = time.perf_counter() - began, processor_seconds() - cpu_began
        options = " ".join(f"--{name} {value:g}" for name, value in settings.items())
        speeds = (song_seconds / seconds, song_seconds / cpu_seconds, peer_seconds / seconds)
        yield f"`{options}`", *(f"{speed:.1f}×" for speed in speeds)


def processor_seconds() -> float:
    """Workers that have ended included."""
    times = os.times()
    return times.user + times.system + times.children_user + times.children_system


def librosa_mix(sound: Sound) -> None:
    ratio = 2 ** (-2 / 12)
    slower = librosa.effects.time_stretch(sound.samples.T, rate=0.75 / ratio)
    soxr.resample(slower.T, sound.rate_hz * ratio, sound.rate_hz)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--parts", nargs="+", choices=("voice", "speed"), default=("voice", "speed"))
    parser.add_argument("--songs", type=int, default=4, help="how many songs to time")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, Library(Path(scratch, "library")) as library:
        if "voice" in options.parts:
            headings = ("Key", "Tempo", f"Frames within {NEAR_CENTS} cents", "Envelope change, against none")
            print_table(voice_rows(library, Path(scratch)), headings)
        if "speed" in options.parts:
            headings = ("Mix", "Against real time", "By processor time", "Against librosa")
            print_table(speed_rows(library, Path(scratch), full_songs()[: options.songs]), headings)


if __name__ == "__main__":
    main()
