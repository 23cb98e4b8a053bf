"""Simulated hums of the nine produced songs, from their notes. Nothing is trained on this singer."""

import numpy as np

from corpora.songs import ProducedSong, Syllable
from humseek.audio import synth
from humseek.audio.sound import Sound

_SECONDS = (8, 12)
_LONGEST_REST_SECONDS = 2.0
_LEAST_PITCH_CLASSES = 3


def passages(song: ProducedSong) -> list[list[Syllable]]:
    """Each begins with a line and has no long rest. A chant on two notes is no tune, and is left out."""
    found = []
    for number, line in enumerate(song.lines):
        end = line.start + np.random.default_rng(number).uniform(*_SECONDS)
        sung = [syllable for syllable in song.syllables if line.start <= syllable.start < end]
        rests = np.array([one.start for one in sung[1:]]) - [one.end for one in sung[:-1]]
        is_whole = sung[-1].end > end - 1 and rests.max(initial=0) < _LONGEST_REST_SECONDS
        if is_whole and len({one.midi % 12 for one in sung}) >= _LEAST_PITCH_CLASSES:
            found.append(sung)
    return found


def hummed(syllables: list[Syllable], seed: int) -> Sound:
    """A fair singer, in any key and within 15% of the tempo.

    Intervals are up to 15% narrow, notes are 35 cents and 30 ms out, and the key drifts by up to a semitone.
    """
    random, count = np.random.default_rng(seed), len(syllables)
    # The notation's octaves are not to be trusted, so no leap is taken to be over a major sixth.
    intervals = np.diff([one.midi for one in syllables], prepend=syllables[0].midi)
    intervals -= 12 * np.rint(intervals / 12).astype(int) * (np.abs(intervals) > 9)
    pitches = np.cumsum(intervals) * random.uniform(0.85, 1)
    pitches += random.uniform(48, 64) - np.median(pitches)
    pitches += random.normal(0, 0.35, count) + np.linspace(0, random.uniform(-1, 1), count)

    stretch = random.uniform(0.85, 1.15)
    written = np.array([(one.start, one.end) for one in syllables]) - syllables[0].start
    starts = np.sort(0.4 + stretch * written[:, 0] + random.normal(0, 0.03, count))
    ends = np.minimum(0.4 + stretch * written[:, 1] + 0.15, np.append(starts[1:], np.inf))
    vowel = random.choice(list("mau"))
    notes = [synth.SungNote(*note, vowel) for note in zip(starts, ends, pitches, strict=True)]
    return synth.sing(notes, rate_hz=16_000, breath=0.05, seed=seed)
