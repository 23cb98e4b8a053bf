"""Reads what indexing found of a song's voice, in whichever process is about to need it."""

from contextlib import closing
from pathlib import Path

from ..base.errors import HumseekError
from ..db.analyses import Analyses
from ..db.database import Database
from .transcription_jobs import StoredVoice


def stored_voice(library_directory: Path, song_id: int) -> StoredVoice:
    with closing(Database(library_directory)) as database:
        analyses = Analyses(database)
        analysis, opus = analyses.load(song_id), analyses.vocals(song_id)
    if analysis is None:
        raise HumseekError("it has been removed from the library")
    if not opus or not len(analysis.sung):
        raise HumseekError("its analysis is damaged; run `humseek check`, and index it again")
    return StoredVoice(opus, analysis.sung)
