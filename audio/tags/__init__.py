"""A song's tags: one model, read from any format and written to any."""

from .model import Picture, Tags

__all__ = ["Picture", "Tags"]
