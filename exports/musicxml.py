"""Writes a lead sheet as MusicXML 4.0: the melody in bars, with its words and its sections."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from statistics import median
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from ..analysis.song.bars import Bars
from ..analysis.song.scales import Key
from ..analysis.song.sections import Section
from ..db.rows import Description
from .rhythm import VALUES, Rhythm, quantised
from .underlay import Melody, SungNote, Syllable, plainly, underlay

_HEAD = (
    '<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE score-partwise PUBLIC '
    '"-//Recordare//DTD MusicXML 4.0 Partwise//EN" "http://www.musicxml.org/dtds/partwise.dtd">\n'
)
_BY_FIFTHS = "FCGDAEB"
_SEMITONES = dict(zip("CDEFGAB", (0, 2, 4, 5, 7, 9, 11), strict=True))
_ACCIDENTALS = {-1: "flat", 0: "natural", 1: "sharp"}
_SYLLABIC = {(True, True): "single", (True, False): "begin", (False, False): "middle", (False, True): "end"}
_STEPS_PER_QUARTER = 4
# A lower voice reads the treble clef an octave down, as tenors do.
_LOWEST_TREBLE_MEDIAN = 62


class _Piece(NamedTuple):
    """A written note or, with no `note`, a rest. `first` counts steps from the start of its bar."""

    first: int
    steps: int
    note: SungNote | None = None
    is_tied_back: bool = False
    is_tied_on: bool = False
    is_extended: bool = False


def lead_sheet(
    song: Description, melody: Melody, bars: Bars, sections: Sequence[Section], *, start: float = 0
) -> bytes:
    """From the bar that holds `start`. There must be a note."""
    notes = plainly(underlay(song.lyrics, melody), melody.key)
    rhythm = quantised(notes, bars)
    edges = [rhythm.steps_per_beat * first for first in bars.firsts]
    first_bar = _bar_of(min(float(bars.position(start)) * rhythm.steps_per_beat, rhythm.spans[0][0]), edges)
    pieces = {
        bar: list(_pieces(notes, rhythm, *edges[bar : bar + 2]))
        for bar in range(first_bar, _bar_of(rhythm.spans[-1][1] - 1, edges) + 1)
    }
    names = {
        max(int(np.abs(bars.beats[bars.firsts] - one.start).argmin()), first_bar): "Chorus"
        if one.is_chorus
        else one.label
        for one in sections
        if len(sections) > 1
    }
    metres = np.diff(bars.firsts).tolist()
    pitches = [note.pitch for note in notes if note.pitch is not None]

    score, part = _score(song)
    staff = _Staff(melody.key, round(median(pitches)))
    for is_silent, run in _runs(pieces, metres, names):
        for bar in run:
            measure = SubElement(part, "measure", number=str(bar - first_bar + 1))
            attributes = SubElement(measure, "attributes")
            if bar == first_bar:
                _add(attributes, "divisions", _STEPS_PER_QUARTER)
                _add(attributes, "key", fifths=staff.fifths, mode=melody.key.mode)
            if bar == first_bar or metres[bar] != metres[bar - 1]:
                beats, unit = (3 * metres[bar], 8) if rhythm.steps_per_beat == 6 else (metres[bar], 4)
                _add(attributes, "time", beats=beats, beat_type=unit)
            if bar == first_bar:
                _add(
                    attributes,
                    "clef",
                    sign="G",
                    line=2,
                    clef_octave_change=-(median(pitches) < _LOWEST_TREBLE_MEDIAN),
                )
                _add_tempo(measure, 60 / float(np.median(np.diff(bars.beats))), rhythm.steps_per_beat)
            if is_silent and bar == run[0] and len(run) > 1:
                _add(attributes, "measure-style", multiple_rest=len(run))
            if not len(attributes):
                measure.remove(attributes)
            if bar in names:
                _add(
                    SubElement(measure, "direction", placement="above"),
                    "direction-type",
                    rehearsal=names[bar],
                )
            if is_silent:
                _add(measure, "note", rest="", duration=metres[bar] * rhythm.steps_per_beat)
            else:
                staff.write(measure, pieces[bar], rhythm.steps_per_beat)
    _add(part[-1], "barline", bar_style="light-heavy")
    indent(score)
    return (_HEAD + tostring(score, encoding="unicode") + "\n").encode()


def _score(song: Description) -> tuple[Element, Element]:
    score = Element("score-partwise", version="4.0")
    _add(score, "work", work_title=song.title)
    identification = SubElement(score, "identification")
    if creator := song.composer or song.artist:
        _add(identification, "creator", creator).set("type", "composer")
    _add(identification, "encoding", software="humseek")
    _add(SubElement(score, "part-list"), "score-part", part_name="Voice").set("id", "P1")
    return score, SubElement(score, "part", id="P1")


def _bar_of(step: float, edges: Sequence[int]) -> int:
    return int(np.searchsorted(edges, step, side="right")) - 1


def _pieces(notes: Sequence[SungNote], rhythm: Rhythm, first: int, stop: int) -> Iterator[_Piece]:
    """The bar between those steps."""

    def written(start: int, end: int, is_rest: bool) -> Iterator[tuple[int, int]]:
        at = max(start, first) - first
        for steps in rhythm.values(at, min(end, stop) - first, is_rest=is_rest):
            yield at, steps
            at += steps

    silent_from = first
    for number, (note, (start, end)) in enumerate(zip(notes, rhythm.spans, strict=True)):
        if start < stop and end > first:
            yield from (_Piece(*rest) for rest in written(silent_from, start, True))
            is_extended = any(following.is_held for following in notes[number + 1 : number + 2])
            for at, steps in written(start, end, False):
                yield _Piece(at, steps, note, first + at > start, first + at + steps < end, is_extended)
            silent_from = end
    yield from (_Piece(*rest) for rest in written(silent_from, stop, True))


def _runs(
    pieces: Mapping[int, list[_Piece]], metres: Sequence[int], names: Mapping[int, str]
) -> Iterator[tuple[bool, list[int]]]:
    """Bars that are all silent or all not, cut at each section and each change of metre."""
    breaks = np.cumsum([bar in names or metres[bar] != metres[bar - 1] for bar in range(len(metres))])
    for (is_silent, _), run in groupby(
        pieces, lambda bar: (not any(one.note for one in pieces[bar]), breaks[bar])
    ):
        yield is_silent, list(run)


class _Staff:
    """Spells notes in a key, and remembers the last pitch, at which a syllable that has none is drawn."""

    def __init__(self, key: Key, midi: int) -> None:
        letter, accidental = key.name[0], key.name[1]
        self.fifths = _BY_FIFTHS.index(letter) - 1 + 7 * ((accidental == "#") - (accidental == "b"))
        self.fifths -= 3 * (key.mode == "minor")
        # So C major and A minor have E flat and B flat, and F sharp, C sharp and G sharp.
        self._lowest_fifth = self.fifths - 3
        self._midi = midi

    def write(self, measure: Element, pieces: Sequence[_Piece], steps_per_beat: int) -> None:
        in_force: dict[tuple[str, int], int] = {}
        for piece, beam in zip(pieces, _beams(pieces, steps_per_beat), strict=True):
            element, note, value = SubElement(measure, "note"), piece.note, VALUES[piece.steps]
            ties = ["stop"] * piece.is_tied_back + ["start"] * piece.is_tied_on
            accidental = None
            if note:
                self._midi = self._midi if note.pitch is None else round(note.pitch)
                letter, alter, octave = self._spelt(self._midi)
                _add(element, "pitch", step=letter, alter=alter, octave=octave)
                if not piece.is_tied_back and alter != in_force.get(
                    (letter, octave), self._in_signature(letter)
                ):
                    in_force[letter, octave], accidental = alter, _ACCIDENTALS[alter]
            else:
                SubElement(element, "rest")
            _add(element, "duration", piece.steps)
            element.extend([Element("tie", type=tie) for tie in ties])
            _add(element, "type", value.name)
            element.extend([Element("dot")] * value.is_dotted)
            if accidental:
                _add(element, "accidental", accidental)
            if note and (note.is_spoken or note.pitch is None):
                _add(element, "notehead", "x")
            for number, kind in enumerate(beam, 1):
                _add(element, "beam", kind).set("number", str(number))
            if ties:
                SubElement(element, "notations").extend([Element("tied", type=tie) for tie in ties])
            if note and note.syllable and not piece.is_tied_back:
                _add_lyric(element, note.syllable, piece.is_extended)

    def _spelt(self, midi: int) -> tuple[str, int, int]:
        """The letter, its alteration and the octave. Fifths are counted from C, and no sign is doubled."""
        fifth = self._lowest_fifth + (7 * midi - self._lowest_fifth) % 12
        fifth += 12 * ((fifth < -8) - (fifth > 12))
        alter, place = divmod(fifth + 1, 7)
        return _BY_FIFTHS[place], alter, (midi - alter - _SEMITONES[_BY_FIFTHS[place]]) // 12 - 1

    def _in_signature(self, letter: str) -> int:
        return (self.fifths + 6 - _BY_FIFTHS.index(letter)) // 7


def _beams(pieces: Sequence[_Piece], steps_per_beat: int) -> Iterator[list[str]]:
    """Each piece's beams. Short notes are joined within a beat."""
    for (_, is_short), run in groupby(
        pieces, lambda one: (one.first // steps_per_beat, bool(one.note) and one.steps < 4)
    ):
        lengths = [piece.steps for piece in run]
        for at, steps in enumerate(lengths):
            before, after = lengths[at - 1] if at else 0, sum(lengths[at + 1 : at + 2])
            beams = [_beam(bool(before), bool(after))] if is_short and len(lengths) > 1 else []
            if beams and steps == 1:
                hook = "backward hook" if before else "forward hook"
                beams.append(_beam(before == 1, after == 1) if 1 in (before, after) else hook)
            yield beams


def _beam(has_before: bool, has_after: bool) -> str:
    return "continue" if has_before and has_after else "end" if has_before else "begin"


def _add_lyric(note: Element, syllable: Syllable, is_extended: bool) -> None:
    lyric = _add(
        note, "lyric", syllabic=_SYLLABIC[syllable.opens_word, syllable.closes_word], text=syllable.text
    )
    if is_extended and syllable.closes_word:
        SubElement(lyric, "extend")


def _add_tempo(measure: Element, bpm: float, steps_per_beat: int) -> None:
    direction = SubElement(measure, "direction", placement="above")
    dot = {"beat_unit_dot": ""} if steps_per_beat == 6 else {}
    _add(
        SubElement(direction, "direction-type"),
        "metronome",
        None,
        beat_unit="quarter",
        **dot,
        per_minute=round(bpm),
    )
    SubElement(direction, "sound", tempo=f"{bpm * steps_per_beat / _STEPS_PER_QUARTER:.1f}")


def _add(parent: Element, tag: str, content: object = None, /, **children: object) -> Element:
    """An underscore in a child's name stands for a hyphen."""
    element = SubElement(parent, tag)
    element.text = None if content is None else str(content)
    for name, value in children.items():
        _add(element, name.replace("_", "-"), value)
    return element
