"""Loads the model and compiles the kernels before anyone waits on them. After the first run that is quick."""

import time
from contextlib import suppress

from ...base.errors import HumseekError
from ..library import services_of
from .studio import Studio


def warm_up(studio: Studio) -> None:
    """Search first, since that is what a newcomer tries first."""
    services = services_of(studio.library)

    def has_analyses() -> bool:
        return services.collection.count() > services.collection.waiting_count()

    # Whatever is wrong here is told when a request meets it.
    with suppress(HumseekError):
        if not has_analyses():
            services.search.warm_up()
            while not has_analyses() and any(job.ended is None for job in studio.jobs.all()):
                time.sleep(0.2)
        services.search.warm_up()
        services.editors.warm_up()
        services.practice.warm_up()
