"""Writes a song's words and notes as an UltraStar text, which karaoke games score a singer against."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

from ..base.text import tidy
from ..db.rows import Description
from ..lyrics.formats.ultrastar import BEAT_SECONDS_AT_ONE_BPM, MIDI_OF_PITCH_ZERO
from .underlay import Melody, SungNote, by_line, plainly, underlay

# This gives a beat of 40 ms. It is a grid, and not the song's tempo.
_BPM = 375
_BEAT_SECONDS = BEAT_SECONDS_AT_ONE_BPM / _BPM
# A game shows one line at a time, across the screen.
_LONGEST_LINE_LETTERS, _LONGEST_LINE_SECONDS = 42, 8.0


def ultrastar(
    song: Description,
    melody: Melody,
    *,
    files: Mapping[str, str],
    span: tuple[float, float | None] | None = None,
) -> str:
    """`song` has at least one timed line. `span` is where it lies in its audio, if it is a track.

    `files` gives the header's names of files: `AUDIO`, and perhaps `VOCALS`, `INSTRUMENTAL` and `COVER`.
    """
    sung = [
        note for note in plainly(underlay(song.lyrics, melody), melody.key) if note.syllable or note.is_held
    ]
    lines = [part for line in by_line(sung) for part in _fitting_the_screen(line)]
    origin_seconds = lines[0][0].start
    file_start, file_end = span or (0.0, None)
    fields = {
        "VERSION": "1.1.0",
        "TITLE": tidy(song.title),
        "ARTIST": tidy(song.artist or "Unknown"),
        "MP3": files["AUDIO"],
        **files,
        "BPM": _BPM,
        "GAP": round(1000 * (file_start + origin_seconds)),
        "START": round(file_start, 3) or None,
        "END": file_end and round(1000 * file_end),
    }
    rows = [f"#{name}:{value}" for name, value in fields.items() if value is not None]
    stop = 0
    for number, line in enumerate(lines):
        rows += [f"- {stop}"] if number else []
        space = ""  # It goes before a word, since editors strip one from the end of a row.
        for note in line:
            first = max(round((note.start - origin_seconds) / _BEAT_SECONDS), stop)
            stop = max(round((note.end - origin_seconds) / _BEAT_SECONDS), first + 1)
            # A beat's gap after a note leaves time for the next one's consonant.
            beats = stop - first - (stop - first > 2 and note is not line[-1])
            kind = "R" if note.is_spoken else "F" if note.pitch is None else ":"
            pitch = 0 if note.pitch is None else round(note.pitch) - MIDI_OF_PITCH_ZERO
            rows.append(
                f"{kind} {first} {beats} {pitch} {space + note.syllable.text if note.syllable else '~'}"
            )
            space = " " * note.syllable.has_space if note.syllable else space
    return "\n".join([*rows, "E", ""])


def _fitting_the_screen(line: list[SungNote]) -> Iterator[list[SungNote]]:
    """A long line is cut between two words: at a rest or after a comma, and near its middle."""
    letters = sum(len(note.syllable.text) + note.syllable.has_space for note in line if note.syllable)
    worded = [(at, note.syllable) for at, note in enumerate(line) if note.syllable]
    cuts = {at: before.text for (_, before), (at, syllable) in pairwise(worded) if syllable.opens_word}
    if not cuts or (
        letters <= _LONGEST_LINE_LETTERS and line[-1].end - line[0].start <= _LONGEST_LINE_SECONDS
    ):
        yield line
        return

    def worth(at: int) -> float:
        rest_seconds = line[at].start - line[at - 1].end
        return min(rest_seconds, 1) + 0.3 * (not cuts[at][-1].isalnum()) - 1.5 * abs(at / len(line) - 0.5)

    cut = max(cuts, key=worth)
    yield from _fitting_the_screen(line[:cut])
    yield from _fitting_the_screen(line[cut:])
