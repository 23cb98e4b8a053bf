"""Whether the notes are those that a musician would write.

`python -m benchmarks.analysis.notes [--split train]`.

Sight-singing is the held-out half of SSVD, alone and at 0 dB over the backing of MIR-1K's test clips. A note
is found if mir_eval matches it to a label: the onset within 0.1 s and the pitch within 50 cents. F1 is the
mean over recordings. The labels' pitches lie on a coarse grid, so the last row
scores the labels' own times with Praat's median pitch between them.

The songs are the nine with UltraStar notes, whole and without their lyrics; `--split train` leaves them out.
A notated note has the right pitch class if the note that overlaps it most does, at A = 440 Hz, and is wrong
if none overlaps it. A box is a semitone tall, and off the line if no frame of the line lies in it. Tuning is
a `tune` with no settings over the whole song. It is judged on the median pitch within each notated note that
is mostly sung, by its distance from the notated pitch class in the band's tuning.
Tuning to the notation is judged so too, and by the pitch heard in each sung note that lies mostly in one
notated note. The first way counts scoops, since the notation begins notes early.
"""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

import mir_eval
import numpy as np
from numpy.typing import NDArray

from corpora import voices
from corpora.data import load, rms
from corpora.mir1k import clips
from corpora.songs import ProducedSong, Syllable, notated_songs
from humseek.analysis.notes.cutting import heard_pitch
from humseek.analysis.notes.flat import Note
from humseek.analysis.pitch import PitchLine
from humseek.audio.io import decode
from humseek.audio.sound import Sound
from humseek.audio.units import midi_to_hz
from humseek.editing.voice.document import Edits
from humseek.editing.voice.editor import Editor
from humseek.editing.voice.edits import Tune
from humseek.editing.voice.vocal_track import VocalTrack

from ..editing.voice import praat_line
from ..table import Row, print_table


def f1(labels: Sequence[Note], notes: Sequence[Note], *, cents: float = 50) -> float:
    def arrays(some: Sequence[Note]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        intervals = np.array([(note.start, note.end) for note in some]).reshape(-1, 2)
        return intervals, midi_to_hz([note.pitch for note in some])

    return mir_eval.transcription.precision_recall_f1_overlap(
        *arrays(labels), *arrays(notes), onset_tolerance=0.1, pitch_tolerance=cents, offset_ratio=None
    )[2]


def notes_of(sound: Sound) -> Sequence[Note]:
    return Editor(VocalTrack.of(sound)).notes(Edits(), 0, sound.seconds)


def accompanied(voice: Sound, split: str, number: int) -> Sound:
    backing = np.concatenate([clip.backing().samples for clip in clips(split)[6 * number :][:6]])
    band = voice.with_samples(np.resize(backing, voice.samples.shape))
    return voice.with_samples((voice.samples + band.samples * (rms(voice) / rms(band))) / 2)


def within(line: PitchLine, note: Note | Syllable) -> NDArray[np.float32]:
    return line.midi[slice(*np.searchsorted(line.seconds, [note.start - 1e-6, note.end - 1e-6]))]


def with_praats_pitch(labels: Sequence[Note], voice: Sound) -> list[Note]:
    line = praat_line(voice)
    pitched = [label for label in labels if np.isfinite(within(line, label)).any()]
    return [Note(label.start, label.end, float(np.nanmedian(within(line, label)))) for label in pitched]


def sight_singing(split: str) -> Iterator[Row]:
    scores = []
    for number, path in enumerate(voices.recordings("ssvd", held_out=split == "test")):
        voice, labels = load(path), voices.labelled_notes(path)
        alone = notes_of(voice)
        scores.append(
            {
                "Note F1 on sight-singing": f1(labels, alone),
                "The same, onsets alone": f1(labels, alone, cents=np.inf),
                "Note F1 over a band": f1(labels, notes_of(accompanied(voice, split, number))),
                "The labels' own times, with Praat's pitch": f1(labels, with_praats_pitch(labels, voice)),
            }
        )
    for measure in scores[0]:
        yield measure, f"{np.mean([score[measure] for score in scores]):.3f}"


def semitones_from(midi: float, syllable: Syllable) -> float:
    """In the nearest octave."""
    return abs((midi - syllable.midi + 6) % 12 - 6)


def has_right_class(syllable: Syllable, notes: Sequence[Note]) -> bool:
    def overlap(note: Note) -> float:
        return min(note.end, syllable.end) - max(note.start, syllable.start)

    note = max(notes, key=overlap)
    return overlap(note) > 0 and semitones_from(note.pitch, syllable) < 0.5


def tuning_gains_cents(song: ProducedSong, editor: Editor) -> Iterator[float]:
    """How much nearer to the notation each notated note comes."""
    whole = (0, editor.track.seconds)
    curves = editor.curves(Edits.from_json([{"type": "tune"}], span=whole), *whole)
    lines, tuning = (curves.sung, curves.edited), editor.keys.key(*whole).tuning_cents / 100
    for syllable in song.syllables:
        frames = [within(line, syllable) for line in lines]
        if np.isfinite(frames[0]).sum() > len(frames[0]) / 2:
            before, after = (semitones_from(float(np.nanmedian(midi)) - tuning, syllable) for midi in frames)
            yield 100 * (before - after)


def melody_misses_cents(song: ProducedSong, editor: Editor) -> Iterator[tuple[str, float, float]]:
    """Each note's distance from the notation, before and after it is tuned to it, by two ways of judging."""
    whole = (0, editor.track.seconds)
    edit = editor.tuned_to(Tune(end=whole[1]), [Note(one.start, one.end, one.midi) for one in song.syllables])
    drawn, tuning = editor.drawn(Edits((edit,)), *whole), (edit.tuning_cents or 0) / 100
    lines, singing = (drawn.curves.sung, drawn.curves.edited), editor.track.singing([whole])
    for syllable in song.syllables:
        frames = [within(line, syllable) for line in lines]
        if np.isfinite(frames[0]).sum() > len(frames[0]) / 2:
            before, after = (
                100 * semitones_from(float(np.nanmedian(midi)) - tuning, syllable) for midi in frames
            )
            yield "notated notes, by their median", before, after
    for note in drawn.notes:
        syllable = max(song.syllables, key=lambda one: min(one.end, note.end) - max(one.start, note.start))
        if min(syllable.end, note.end) - max(syllable.start, note.start) > (note.end - note.start) / 2:
            span = slice(*np.searchsorted(lines[0].seconds, [note.start - 1e-6, note.end - 1e-6]))
            pitches = (heard_pitch(replace(singing, line=line), span) for line in lines)
            before, after = (100 * semitones_from(pitch - tuning, syllable) for pitch in pitches)
            yield "sung notes, by where they dwell", before, after


def produced_songs() -> Iterator[Row]:
    right, off_the_line, gains, misses = [], [], [], []
    for song in notated_songs():
        editor = Editor(VocalTrack.of(Sound.joined(decode.stream(song.audio))))
        whole = (0, editor.track.seconds)
        notes, line = editor.notes(Edits(), *whole), editor.curves(Edits(), *whole).sung
        right += [has_right_class(syllable, notes) for syllable in song.syllables]
        off_the_line += [not np.any(np.abs(within(line, note) - note.pitch) <= 0.5) for note in notes]
        gains += tuning_gains_cents(song, editor)
        misses += melody_misses_cents(song, editor)
    worse, better = np.mean(np.less(gains, -25)), np.mean(np.greater(gains, 25))
    yield "Notated notes with the right pitch class", f"{np.mean(right):.1%} of {len(right):,}"
    yield "Boxes wholly off the sung line", f"{sum(off_the_line)} of {len(off_the_line):,}"
    yield (
        "Notes that tuning takes over 25 cents further from the notation; nearer",
        f"{worse:.1%}; {better:.1%}",
    )
    for way in dict.fromkeys(way for way, _, _ in misses):
        before, after = np.array([pair for one, *pair in misses if one == way]).T
        shares = (np.mean(before <= 25), np.mean(after <= 25), np.mean(after - before > 25))
        yield (
            f"Tuned to the notation, {len(after):,} {way}: within 25 cents before; after; worse",
            "; ".join(f"{share:.1%}" for share in shares),
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--split", default="test", choices=["train", "test"])
    split = parser.parse_args().split
    print_table(chain(sight_singing(split), produced_songs() if split == "test" else ()))


if __name__ == "__main__":
    main()
