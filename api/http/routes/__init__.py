"""A blueprint for each thing that the API does. Docstrings of routes become its OpenAPI description."""

from . import editing, harmony, instruments, jobs, passages, search, songs, status

BLUEPRINTS = [
    module.routes for module in (status, search, songs, passages, editing, harmony, instruments, jobs)
]
