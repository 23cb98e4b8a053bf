"""From recordings of single notes to an instrument."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ...audio.io.decode import read_reduced
from ...audio.source import Source, source_name
from ...base.errors import HumseekError, UnreadableAudio
from .em import fit_tone
from .instrument import MOST_NOTES, Instrument
from .single_note import NotANote, find_note
from .tone import Tone

LONGEST_FILE_SECONDS = 30


@dataclass(frozen=True)
class LeftOut:
    """A recording that played no part in the fit, and why."""

    file: str
    reason: str

    def __str__(self) -> str:
        return f"{self.file} was left out: {self.reason}."


@dataclass(frozen=True)
class Fit:
    instrument: Instrument
    left_out: tuple[LeftOut, ...]


def fit_instrument(
    recordings: Sequence[Source], *, credit: str = "", on_progress: Callable[[int, int], None] | None = None
) -> Fit:
    """`on_progress` is told how many recordings are done, and of how many."""
    if not 1 <= len(recordings) <= MOST_NOTES:
        raise HumseekError(f"Give from 1 to {MOST_NOTES} recordings of single notes, not {len(recordings)}.")
    tones, left_out = [], []
    for done, recording in enumerate(recordings, 1):
        try:
            tones.append(_tone_in(recording))
        except UnreadableAudio as error:
            left_out.append(LeftOut(source_name(recording), error.reason))
        except NotANote as error:
            left_out.append(LeftOut(source_name(recording), str(error)))
        if on_progress:
            on_progress(done, len(recordings))
    if not tones:
        reasons = "; ".join(f"{note.file}: {note.reason}" for note in left_out)
        raise HumseekError(f"Nothing could be fitted ({reasons}). Give recordings of one steady note each.")
    return Fit(Instrument.of(tones, credit=credit), tuple(left_out))


def _tone_in(recording: Source) -> Tone:
    sound = read_reduced(recording, end_seconds=LONGEST_FILE_SECONDS + 1)
    if sound.seconds > LONGEST_FILE_SECONDS:
        raise NotANote(f"it is longer than {LONGEST_FILE_SECONDS} s")
    return fit_tone(find_note(sound))
