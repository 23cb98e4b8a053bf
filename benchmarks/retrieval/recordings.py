"""The music files of the search benchmarks. Each is made on first use, in the work folder."""

from collections.abc import Callable
from functools import partial
from itertools import groupby
from pathlib import Path

import numpy as np

from corpora import mir1k
from corpora.data import DATA, WORK, load, rms
from corpora.hums import hums
from corpora.tunes import Tune, tunes
from humseek.audio import synth
from humseek.audio.io import encode
from humseek.audio.sound import Sound

from ..commands import full_songs

_RATE_HZ = 16_000
_COVER_SECONDS = 50
# Low enough that the network's maps of these mixes are as poor as those of produced songs.
_VOICE_DB = (-10, -2)


def tune_files(*collections: str) -> list[Path]:
    folder = WORK / "tunes"
    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / f"{tune.stem}.mid" for tune in tunes(*collections)]
    for path, tune in zip(paths, tunes(*collections), strict=True):
        if not path.exists():
            path.write_bytes(tune.content())
    return paths


def recording_files() -> list[Path]:
    """MIR-1K's 82 recordings, each clip mixed at 0 dB, and the twelve produced songs."""
    karaoke = [_written(name, partial(_karaoke, clips)) for name, clips in mir1k.recordings().items()]
    return karaoke + full_songs()


def tuning_files() -> list[Path]:
    """Recordings that no figure is reported on: PESnQ's singers, and covers of the tuning hums' tunes."""
    paths = [_written(name, partial(_pesnq, parts)) for name, parts in pesnq_recordings().items()]
    for tune in dict.fromkeys(hum.tune for hum in hums("qbsh", "tuning")):
        paths.append(_written(cover_stem(tune), partial(_cover, tune)))
    return paths


def pesnq_recordings() -> dict[str, list[Path]]:
    """The parts of each singer's song, by SONG_SINGER."""
    paths = sorted((DATA / "voices" / "pesnq").glob("*.opus"))
    return {name: list(parts) for name, parts in groupby(paths, lambda path: path.stem.rsplit("_", 1)[0])}


def stem_of(path: str | Path) -> str:
    """What a benchmark calls a song. The UltraStar songs are each `audio` in a folder of their own."""
    path = Path(path)
    return path.parent.name if path.stem == "audio" else path.stem


def cover_stem(tune: Tune) -> str:
    return f"cover-{tune.stem}"


def _written(stem: str, make: Callable[[], Sound]) -> Path:
    path = WORK / "recordings" / f"{stem}.flac"
    if not path.exists():
        encode.write(path, make())
    return path


def _karaoke(clips: list[mir1k.Clip]) -> Sound:
    return Sound.joined(voice + backing for voice, backing in map(mir1k.Clip.stems, clips))


def _pesnq(parts: list[Path]) -> Sound:
    voice = Sound.joined(load(path).resampled(_RATE_HZ) for path in parts)
    return _accompanied(voice, np.random.default_rng(list(parts[0].name.encode())))


def _cover(tune: Tune) -> Sound:
    """The synthesiser sings it after an introduction."""
    random = np.random.default_rng(tune.checksum)
    written = [note for note in tune.notes() if note.end < _COVER_SECONDS]
    shift = random.integers(52, 68) - round(np.median([note.midi for note in written]))
    notes = [
        synth.SungNote(note.start + 5, note.end + 5, note.midi + shift, random.choice(list("aiueo")))
        for note in written
    ]
    return _accompanied(synth.sing(notes, rate_hz=_RATE_HZ, vibrato_cents=45, breath=0.06), random)


def _accompanied(voice: Sound, random: np.random.Generator) -> Sound:
    clips = list(mir1k.recordings().values())[random.integers(len(mir1k.recordings()))]
    backing = Sound.joined(clip.backing() for clip in clips)
    level = 10 ** (random.uniform(*_VOICE_DB) / 20) * rms(backing) / rms(voice)
    mix = level * voice.samples + np.resize(backing.samples, voice.samples.shape)
    return voice.with_samples(0.9 * mix / np.abs(mix).max())
