"""Whether indexing survives `kill -9`.

A folder of MIR-1K clips is indexed twenty times into one library, and each run is killed at a seeded random
moment between its start and a little after its first song would be stored. A song counts as finished once
another process has seen it in the library. After each kill the database is verified; a last run then
finishes the folder, and the library is compared with that of a run left alone.
"""

import random
import tempfile
import time
from contextlib import closing
from pathlib import Path

from corpora.data import DATA
from humseek.db.arrays import pack
from humseek.db.store import Store

from ..commands import index, start_index
from ..table import print_table

KILLS = 20
CLIPS = 160


def contents(store: Store) -> dict[str, tuple[bytes, bytes | None]]:
    analyses = ((row, store.analyses.load(row.song_id)) for row in store.songs.all())
    return {
        row.path: (pack(analysis), store.analyses.vocals(row.song_id))
        for row, analysis in analyses
        if analysis
    }


def main() -> None:
    clips = sorted((DATA / "mir1k" / "test").glob("*.voice.ogg"))[:CLIPS]
    moments = random.Random(0)
    with tempfile.TemporaryDirectory() as folder:
        with closing(Store(Path(folder, "left alone"))) as store:
            began, running = time.monotonic(), start_index(store.directory, *clips)
            while not store.songs.count() and running.poll() is None:
                time.sleep(0.02)
            starting_seconds = time.monotonic() - began
            running.communicate()
            working_seconds = time.monotonic() - began - starting_seconds
            expected = contents(store)

        lost = damaged = midway = 0
        with closing(Store(Path(folder, "killed"))) as store:
            for kill in range(KILLS):
                before, running = store.songs.count(), start_index(store.directory, *clips)
                # One kill in four falls in the start-up, and the others among the songs.
                while kill % 4 and store.songs.count() == before and running.poll() is None:
                    time.sleep(0.02)
                time.sleep(moments.uniform(0, working_seconds / KILLS if kill % 4 else starting_seconds))
                finished = store.analyses.revisions()
                midway += running.poll() is None
                running.kill()
                running.communicate()
                lost += len(finished.items() - store.analyses.revisions().items())
                damaged += (
                    bool(store.database.file_problems()) or not contents(store).items() <= expected.items()
                )
            stored = store.songs.count()
            index(store.directory, *clips)
            same = contents(store) == expected

    print(
        f"{len(expected)} songs; {midway} of {KILLS} kills hit a running indexer, {stored} songs in by then\n"
    )
    print_table(
        [
            (f"Finished songs lost in {KILLS} kills", str(lost)),
            ("Kills that left a damaged library or a partial song", str(damaged)),
            ("The resumed library equals that of a run left alone", "yes" if same else "no"),
        ]
    )


if __name__ == "__main__":
    main()
