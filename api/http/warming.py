"""Loads the model and compiles the kernels before anyone waits on them. After the first run that is quick."""

import time
from contextlib import suppress

from ...audio.errors import HumseekError
from ..library import services_of
from .studio import Studio


def warm_up(studio: Studio) -> None:
    """Search first, since that is what a newcomer tries first."""
    library = studio.library
    # Whatever is wrong here is told when a request meets it.
    with suppress(HumseekError):
        if not library.song_count():
            library.warm_up()
            while not library.song_count() and any(job.ended is None for job in studio.jobs.all()):
                time.sleep(0.2)
        library.warm_up()
        services_of(library).editors.warm_up()
        services_of(library).practice.warm_up()
