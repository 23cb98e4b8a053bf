"""The search benchmarks' queries: those that are reported on, and others to tune on."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

import numpy as np

from corpora import mir1k
from corpora.data import load, rms
from corpora.hums import Hum, Use, hums
from corpora.rooms import overheard
from corpora.songs import notated_songs
from corpora.tunes import COLLECTIONS, Tune, tunes
from humseek.audio.sound import Sound
from humseek.base.errors import HumseekError
from humseek.retrieval.melody.query import Query

from . import hummed_songs
from .recordings import cover_stem, pesnq_recordings, stem_of

_HUMS_PER_SONG = 12
_CUTS_PER_HUM = 5
_CUT_SHARE = 0.75
_JOINED_RATE_HZ = 16_000
# The melodies that are PESnQ's songs, and so no wrong answers (model-labelled).
_PESNQ_TUNES = frozenset(["hooktheory-hook1626", "lakh-lakh2463", "lakh-lakh4817"])


@dataclass(frozen=True)
class Question:
    """`answers` are the stems of the right songs, and `left_out` those of songs to ignore in the ranking.

    `path` is the file that it comes from, and `make` its sound where that is not the whole file.
    """

    path: Path
    answers: frozenset[str]
    left_out: frozenset[str] = frozenset()
    make: Callable[[], Sound] | None = None

    def sound(self) -> Sound:
        return self.make() if self.make else load(self.path)

    def cut(self, start_seconds: float, end_seconds: float | None = None) -> "Question":
        return replace(self, make=partial(_part_of, self.path, start_seconds, end_seconds))


@cache
def heard(question: Question) -> Query | None:
    """None if it is refused."""
    try:
        return Query.of(question.sound(), name=question.path.name)
    except HumseekError:
        return None


def hums_of_tunes(corpus: str, use: Use = "reporting") -> list[Question]:
    return [Question(hum.path, _copies_of(hum.tune), _recordings_of(hum)) for hum in hums(corpus, use)]


def late_hums(use: Use = "reporting") -> list[Question]:
    """MIR-QBSH's less their first two seconds, so that they do not begin where their tunes do."""
    return [question.cut(2) for question in hums_of_tunes("qbsh", use)]


def noisy_hums() -> list[Question]:
    """Every other one of IOACAS's, through a simulated room and a phone's band, with noise 15 dB down."""
    return [replace(one, make=partial(_in_a_room, one.path)) for one in hums_of_tunes("ioacas")[::2]]


def hums_of_recordings() -> list[Question]:
    """The 20 real hums whose song MIR-1K has. The MIDI tune of that song is left out."""
    chosen = [hum for hum in hums("ioacas", "reporting") if hum.recordings]
    return [Question(hum.path, frozenset(hum.recordings), _copies_of(hum.tune)) for hum in chosen]


def cut_hums_of_recordings() -> list[Question]:
    """Five overlapping cuts of each of those, three quarters as long."""
    cuts = []
    for question in hums_of_recordings():
        seconds = question.sound().seconds
        starts = np.linspace(0, (1 - _CUT_SHARE) * seconds, _CUTS_PER_HUM).tolist()
        cuts += [question.cut(start, start + _CUT_SHARE * seconds) for start in starts]
    return cuts


def other_singers(split: str | None = None) -> list[Question]:
    """MIR-1K's solo clips of a song that someone else recorded too. Their own recording is left out."""
    tunes_by_recording = {name: hum.tune for hum in hums("ioacas", "reporting") for name in hum.recordings}
    questions = []
    for clip in mir1k.clips(split):
        if others := {other.recording for other in mir1k.clips() if other.song == clip.song} - {
            clip.recording
        }:
            tune = tunes_by_recording.get(clip.recording)
            left_out = frozenset([clip.recording, *(_copies_of(tune) if tune else ())])
            questions.append(Question(clip.path(".voice.ogg"), frozenset(others), left_out))
    return questions


def hums_of_produced_songs() -> list[Question]:
    """Twelve simulated hums of each song, from passages evenly spread over it."""
    questions: list[Question] = []
    for song in notated_songs():
        passages = hummed_songs.passages(song)
        for number in np.linspace(0, len(passages) - 1, _HUMS_PER_SONG).round().astype(int):
            make = partial(hummed_songs.hummed, passages[number], seed=len(questions))
            questions.append(Question(song.audio, frozenset([stem_of(song.audio)]), make=make))
    return questions


def hums_of_covers() -> list[Question]:
    """To tune on: real hums of the synthesiser's recordings, with the MIDI tune left out."""
    return [
        Question(hum.path, frozenset([cover_stem(hum.tune)]), _copies_of(hum.tune))
        for hum in hums("qbsh", "tuning")
    ]


def pesnq_singers() -> list[Question]:
    """To tune on: each part of a PESnQ song, against each other singer's recording of it in turn."""
    recordings = pesnq_recordings()
    questions = []
    for own, parts in recordings.items():
        singings = frozenset(name for name in recordings if name.split("_")[0] == own.split("_")[0])
        for other in sorted(singings - {own}):
            left_out = singings - {other} | _PESNQ_TUNES
            questions += [Question(path, frozenset([other]), left_out) for path in parts]
    return questions


def parts_of_songs(questions: list[Question], count: int, per_song: int) -> list[list[Question]]:
    """Up to `per_song` sets of `count` questions that have one answer, in no order.

    Clips of a set are by one singer, and hums by several people.
    """
    by_song = defaultdict(list)
    for question in questions:
        by_song[question.answers, question.left_out].append(question)
    random, sets = np.random.default_rng(0), []
    for parts in by_song.values():
        order = random.permutation(len(parts))[: count * min(len(parts) // count, per_song)]
        sets += [[parts[number] for number in numbers] for numbers in order.reshape(-1, count)]
    return sets


def joined(parts: list[Question]) -> Question:
    """One long query. Each part is up to two semitones off by its speed, and has 0.5 to 2 s of pause."""
    return replace(parts[0], make=partial(_joined, parts))


def halves(question: Question) -> list[Question]:
    """Two tries by one person at different parts of a song."""
    middle = question.sound().seconds / 2
    return [question.cut(0, middle), question.cut(middle)]


def _joined(parts: list[Question]) -> Sound:
    random, pieces = np.random.default_rng(list(parts[0].path.name.encode())), []
    for part in parts:
        sound = part.sound().mono()
        moved = Sound(sound.samples, round(sound.rate_hz * 2 ** (random.uniform(-2, 2) / 12)))
        samples = moved.resampled(_JOINED_RATE_HZ).samples[:, 0] * (0.05 / rms(sound))
        pieces += [samples, np.zeros(round(random.uniform(0.5, 2) * _JOINED_RATE_HZ))]
    return Sound.of(np.concatenate(pieces), _JOINED_RATE_HZ)


def _in_a_room(path: Path) -> Sound:
    hum = load(path)
    return overheard(hum, 0, int(hum.seconds), np.random.default_rng(list(path.name.encode())))


def _part_of(path: Path, start_seconds: float, end_seconds: float | None) -> Sound:
    part = load(path).crop(start_seconds, end_seconds)
    return Sound(part.samples, part.rate_hz)


def _recordings_of(hum: Hum) -> frozenset[str]:
    return frozenset([*hum.recordings, cover_stem(hum.tune)])


def _copies_of(tune: Tune) -> frozenset[str]:
    """A few tunes are in the collection twice, byte for byte, and a library holds those as one song."""
    return frozenset(other.stem for other in tunes(*COLLECTIONS) if other.checksum == tune.checksum)
