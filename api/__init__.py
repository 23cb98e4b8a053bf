"""The ways in. What this module names is public and stays; everything else in humseek may change.

Names are imported on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..analysis.note_dynamics import DynamicNote as DynamicNote
    from ..analysis.pitch import PitchHint as PitchHint
    from ..audio.errors import HumseekError as HumseekError
    from ..audio.errors import NotFound as NotFound
    from ..audio.errors import UnreadableAudio as UnreadableAudio
    from ..audio.sound import Sound as Sound
    from ..db.rows import Failure as Failure
    from ..db.rows import LyricLine as LyricLine
    from ..db.rows import LyricWord as LyricWord
    from ..editing.harmony.duet import Duet as Duet
    from ..editing.harmony.scoring import HarmonyScore as HarmonyScore
    from ..editing.instruments.instrument import Instrument as Instrument
    from ..editing.voice.document import Edits as Edits
    from ..indexer.progress import Progress as Progress
    from ..indexer.report import IndexReport as IndexReport
    from ..indexer.report import TranscriptionReport as TranscriptionReport
    from ..retrieval.match import Match as Match
    from ..retrieval.match import Repeat as Repeat
    from .library import Library as Library
    from .library.performer import Performance as Performance
    from .library.song import Song as Song
    from .library.takes import Take as Take

_HOMES = {
    "Duet": "..editing.harmony.duet",
    "DynamicNote": "..analysis.note_dynamics",
    "Edits": "..editing.voice.document",
    "Failure": "..db.rows",
    "HarmonyScore": "..editing.harmony.scoring",
    "HumseekError": "..audio.errors",
    "IndexReport": "..indexer.report",
    "Instrument": "..editing.instruments.instrument",
    "Library": ".library",
    "LyricLine": "..db.rows",
    "LyricWord": "..db.rows",
    "Match": "..retrieval.match",
    "NotFound": "..audio.errors",
    "Performance": ".library.performer",
    "PitchHint": "..analysis.pitch",
    "Progress": "..indexer.progress",
    "Repeat": "..retrieval.match",
    "Song": ".library.song",
    "Sound": "..audio.sound",
    "Take": ".library.takes",
    "TranscriptionReport": "..indexer.report",
    "UnreadableAudio": "..audio.errors",
}
__all__ = sorted(_HOMES)  # pyright: ignore[reportUnsupportedDunderAll]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return list(_HOMES)
