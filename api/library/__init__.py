"""`Library` and its collaborators. `library.py` is the public face, and `services.py` builds the rest."""

from .library import Library, services_of

__all__ = ["Library", "services_of"]
