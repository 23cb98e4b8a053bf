"""The ways in. What this module names is public and stays; everything else in humseek may change.

Names are imported on first use, so that the command line starts quickly.
"""

from typing import TYPE_CHECKING

import lazy_loader

if TYPE_CHECKING:
    from ..analysis.notes.dynamics import DynamicNote as DynamicNote
    from ..analysis.pitch import PitchHint as PitchHint
    from ..analysis.song.sections import Section as Section
    from ..audio.sound import Sound as Sound
    from ..base.errors import HumseekError as HumseekError
    from ..base.errors import NotFound as NotFound
    from ..base.errors import UnreadableAudio as UnreadableAudio
    from ..db.rows import Failure as Failure
    from ..editing.harmony.duet import Duet as Duet
    from ..editing.harmony.scoring import HarmonyScore as HarmonyScore
    from ..editing.instruments.instrument import Instrument as Instrument
    from ..editing.voice.document import Edits as Edits
    from ..indexer.progress import Progress as Progress
    from ..indexer.report import IndexReport as IndexReport
    from ..indexer.report import TranscriptionReport as TranscriptionReport
    from ..lyrics.lines import LyricLine as LyricLine
    from ..lyrics.lines import LyricWord as LyricWord
    from ..retrieval.match import Match as Match
    from ..retrieval.match import Repeat as Repeat
    from .library import Library as Library
    from .library.song import Song as Song
    from .library.stem_keeping import SongStem as SongStem
    from .library.studio.performer import Performance as Performance
    from .library.studio.takes import Take as Take

__getattr__, __dir__, __all__ = lazy_loader.attach(  # pyright: ignore[reportUnsupportedDunderAll]
    "humseek",
    submod_attrs={
        "analysis.notes.dynamics": ["DynamicNote"],
        "analysis.pitch": ["PitchHint"],
        "analysis.song.sections": ["Section"],
        "api.library": ["Library"],
        "api.library.studio.performer": ["Performance"],
        "api.library.song": ["Song"],
        "api.library.stem_keeping": ["SongStem"],
        "api.library.studio.takes": ["Take"],
        "base.errors": ["HumseekError", "NotFound", "UnreadableAudio"],
        "audio.sound": ["Sound"],
        "lyrics.lines": ["LyricLine", "LyricWord"],
        "db.rows": ["Failure"],
        "editing.harmony.duet": ["Duet"],
        "editing.harmony.scoring": ["HarmonyScore"],
        "editing.instruments.instrument": ["Instrument"],
        "editing.voice.document": ["Edits"],
        "indexer.progress": ["Progress"],
        "indexer.report": ["IndexReport", "TranscriptionReport"],
        "retrieval.match": ["Match", "Repeat"],
    },
)
