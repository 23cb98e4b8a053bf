"""How well the singer is heard in produced stereo songs, none of which is trained or tuned on.

SDR is 10·log10(Σ voice² / Σ error²) over both channels of a whole song or clip, at the levels given. Training
is steered by half of the test multitracks' artists, and the others are reported here. In the nine songs with
UltraStar notes, a frame inside a note is right if its pitch class is within a semitone of the note's,
whether or not it was heard as sung.
"""

import argparse
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial

import numpy as np
from numpy.typing import NDArray

from corpora import multitracks, stems
from corpora.data import rms
from corpora.songs import ProducedSong, notated_songs
from humseek.analysis.voice.separation import separate
from humseek.audio.io import decode
from humseek.audio.sound import Sound
from humseek.audio.units import hz_to_midi
from humseek.base.machine import usable_cores

from .. import peers
from ..table import Row, print_table

_MELODIA = "melodia"


def clip_sdr_db(method: str, clip: str) -> float:
    return _sdr_db(method, multitracks.stem(clip, "voice"), multitracks.stem(clip, "backing"))


def song_sdr_db(method: str, name: str) -> float:
    return _sdr_db(method, *stems.voice_and_backing(name))


def _sdr_db(method: str, voice: Sound, backing: Sound) -> float:
    vocals = separate(voice + backing, method=method).vocals
    return 20 * np.log10(rms(voice) / rms(vocals - voice))


def right_frames(method: str, song: ProducedSong) -> NDArray[np.bool_]:
    sound = decode.read(song.audio, end_seconds=3600)
    if method == _MELODIA:
        hz = np.abs(peers.melodia(sound))
        midi = hz_to_midi(np.where(hz > 0, hz, np.nan))
    else:
        midi = separate(sound, method=method).pitch_map.best_midi()
    notated = song.midi(len(midi))
    semitones_apart = np.abs((midi - notated + 6) % 12 - 6)
    return (semitones_apart <= 1)[~np.isnan(notated)]


def measures(method: str, pool: Executor) -> Iterator[Row]:
    if method != _MELODIA:
        sdrs_db = list(pool.map(partial(clip_sdr_db, method), multitracks.clips("reporting")))
        yield f"Vocal SDR of {len(sdrs_db)} multitrack clips, median", f"{np.median(sdrs_db):.2f} dB"
        yield "… mean", f"{np.mean(sdrs_db):.2f} dB"
        names = stems.song_names()
        sdrs_db = list(pool.map(partial(song_sdr_db, method), names))
        yield "Vocal SDR of the electronic songs, mean", f"{np.mean(sdrs_db):.2f} dB"
        yield from ((f"… in {name}", f"{sdr_db:.2f} dB") for name, sdr_db in zip(names, sdrs_db, strict=True))
    songs = notated_songs()
    right = list(pool.map(partial(right_frames, method), songs))
    yield "Frames within a semitone of the notes", f"{np.concatenate(right).mean():.1%}"
    yield from (
        (f"… in {song.name}", f"{frames.mean():.1%}") for song, frames in zip(songs, right, strict=True)
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--method", default="neural", help=f"as for `humseek index`, or {_MELODIA}")
    with ProcessPoolExecutor(usable_cores()) as pool:
        print_table(measures(parser.parse_args().method, pool))


if __name__ == "__main__":
    main()
