"""A blueprint for each thing that the API does. Docstrings of routes become its OpenAPI description."""

from . import (
    collection,
    datasets,
    devices,
    editing,
    harmony,
    instruments,
    jobs,
    lyrics,
    passages,
    practice,
    search,
    songs,
    status,
    takes,
    vocal_stems,
)

BLUEPRINTS = [
    module.routes
    for module in (
        status,
        devices,
        search,
        collection,
        songs,
        vocal_stems,
        datasets,
        passages,
        lyrics,
        practice,
        editing,
        takes,
        harmony,
        instruments,
        jobs,
    )
]
