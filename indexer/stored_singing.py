"""Reads where indexing heard a song's singing, in whichever process is about to need it."""

from contextlib import closing
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..base.errors import HumseekError
from ..db.analyses import Analyses
from ..db.database import Database


def stored_singing(library_directory: Path, song_id: int) -> NDArray[np.uint8]:
    """Each frame's probability of singing, with 255 for 1."""
    with closing(Database(library_directory)) as database:
        analysis = Analyses(database).load(song_id)
    if analysis is None:
        raise HumseekError("it has been removed from the library")
    if not len(analysis.sung):
        raise HumseekError("its analysis is damaged; run `humseek check`, and index it again")
    return analysis.sung
