"""Loads the model and compiles the kernels before anyone waits on them. After the first run that is quick."""

import time
from contextlib import suppress

from ...audio.errors import HumseekError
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
        _edit_a_note()


def _edit_a_note() -> None:
    from ...audio import synth
    from ...editing.voice.document import Edits
    from ...editing.voice.editor import Editor
    from ...editing.voice.singing import Singing

    editor = Editor(Singing.of(synth.sing(synth.melody("C4 E4"), rate_hz=16_000)))
    edits = Edits.from_json([{"type": "note", "start": 0.3, "end": 1.3, "cents": 100, "damping": 0.5}])
    list(editor.render(edits, 0, 1.5))
