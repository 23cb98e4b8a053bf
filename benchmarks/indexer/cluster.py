"""What Dask costs when its workers are on this machine.

The twelve produced songs are indexed into a new library twice: on local workers, and through a scheduler on
loopback with as many cores. The cluster is started beforehand, as a standing one would be, but has done no
work yet. Both times are of the whole `humseek index` process.
"""

import logging
import tempfile
from contextlib import closing
from pathlib import Path

from distributed import LocalCluster

from humseek.base.machine import usable_cores
from humseek.db.store import Store

from ..commands import full_songs, index
from ..table import print_table
from .kills import contents


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        here, there = Path(folder, "local"), Path(folder, "dask")
        local = index(here, *full_songs()).seconds
        with LocalCluster(
            n_workers=usable_cores(),
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            silence_logs=logging.ERROR,
        ) as cluster:
            dask = index(there, *full_songs(), "--scheduler", cluster.scheduler_address).seconds
        with closing(Store(here)) as one, closing(Store(there)) as other:
            same = contents(one) == contents(other)
    print_table(
        [
            (
                "Speed through Dask, against local workers",
                f"{local / dask:.0%} ({dask:.0f} s against {local:.0f})",
            ),
            ("The two libraries are equal", "yes" if same else "no"),
        ]
    )


if __name__ == "__main__":
    main()
