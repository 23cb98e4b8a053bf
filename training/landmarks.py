"""Fits the `WEIGHTS` of retrieval/recording/recognition.py. It takes about a minute, and uses no network.

The library is the Emotify excerpts and MIR-1K recordings that are free for training. Each is asked for
through a simulated room, once as it is and once taken out. Hums and solo singers are asked too, and should
find nothing: MIR-1K's sing in the very key and time of another singer's recording. The weights maximise the
likelihood of the true answer, "none" included.
"""

from collections.abc import Collection, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

from corpora import emotify, mir1k, voices
from corpora.data import load
from corpora.hums import hums
from corpora.rooms import overheard
from humseek.analysis.landmarks import QUERY, SONG, find_peaks
from humseek.audio.io import decode
from humseek.audio.sound import Sound
from humseek.base.files import scratch_folder
from humseek.retrieval.recording.landmark_index import LandmarkIndex
from humseek.retrieval.recording.recognition import recognise
from humseek.retrieval.recording.segment import Segment, write_segment

_EXCERPT_SECONDS = 30
# Emotify has these recordings twice (model-labelled).
_TWINS = [{"rock070", "rock076"}, {"rock063", "rock066"}, {"pop059", "pop066"}, {"rock044", "pop028"}]
# Most are short, since only those come near the border between found and not found.
_QUERY_SECONDS = (1.5, 2, 3, 5, 12)
# Right and wrong answers hardly overlap, so this keeps the weights finite.
_RIDGE = 1e-4

Question = tuple[NDArray[np.uint32], str | None, Collection[str]]
"""A query's peaks, the right song if any, and the songs to ignore."""


def recordings() -> Iterator[tuple[str, Sound]]:
    for path in emotify.excerpts(held_out=False):
        yield path.stem, decode.read(path, end_seconds=_EXCERPT_SECONDS)
    for name, clips in mir1k.recordings().items():
        if clips[0].split == "train":
            yield name, Sound.joined(voice + backing for voice, backing in map(mir1k.Clip.stems, clips))


def room_questions(name: str, song: Sound, random: np.random.Generator) -> Iterator[Question]:
    talkers = voices.recordings("speech", held_out=False)
    # Two singers' recordings of one song share their backing track.
    titles = {clip.song for clip in mir1k.clips() if clip.recording == name}
    same_backing = {clip.recording for clip in mir1k.clips() if clip.song in titles}
    alike = same_backing.union(*(twins for twins in _TWINS if name in twins))
    for speaking in ((), talkers, talkers):
        seconds = random.choice(_QUERY_SECONDS)
        heard = overheard(song, random.uniform(1, song.seconds - seconds), seconds, random, speaking)
        peaks = find_peaks(heard, QUERY)
        yield peaks, name, alike - {name}
        yield peaks, None, alike | {name}


def sung_questions() -> Iterator[Question]:
    asked: list[tuple[Path, Collection[str]]] = [(hum.path, ()) for hum in hums("qbsh", "tuning")]
    for clip in mir1k.clips("train"):
        if clip.song in mir1k.searched_songs():
            asked.append((clip.path(".voice.ogg"), [clip.recording]))
    return ((find_peaks(load(path), QUERY), None, ignored) for path, ignored in asked)


def fitted(
    cases: list[tuple[NDArray[np.float64], NDArray[np.bool_]]], song_count: int
) -> NDArray[np.float64]:
    """Each case is the features of the songs that were compared, and which of them is right."""

    def surprise(weights: NDArray[np.float64]) -> float:
        total = 0.0
        for features, is_right in cases:
            evidence = features @ weights - np.log(song_count)
            total += np.logaddexp.reduce(evidence, initial=0) - evidence[is_right].sum()
        return total / len(cases) + _RIDGE * weights[1:] @ weights[1:]

    return minimize(surprise, np.array([-5.0, 1, 0])).x


def main() -> None:
    random = np.random.default_rng(0)
    names, peaks, questions = [], {}, list(sung_questions())
    for number, (name, song) in enumerate(recordings()):
        names.append(name)
        peaks[number] = find_peaks(song, SONG)
        questions += room_questions(name, song, random)
    with scratch_folder() as folder:
        write_segment(folder / "segment", peaks)
        index = LandmarkIndex({}, {}, {}, [Segment.load(folder / "segment")], [])
        cases = []
        for query, answer, ignored in questions:
            found = [
                one for one in recognise(query, index, peaks.__getitem__) if names[one.song_id] not in ignored
            ]
            features = np.array([one.features for one in found]).reshape(-1, 3)
            cases.append((features, np.array([names[one.song_id] == answer for one in found], dtype=bool)))
    print(f"WEIGHTS = {tuple(fitted(cases, len(names)).round(2).tolist())}")


if __name__ == "__main__":
    main()
