"""Expands `*`, `?` and `~` in arguments, which the shells of Windows leave to each program.

click would do it, but it also reads `$$`, `%x%` and `[x]` as patterns, and songs have those in their names.
"""

import glob
import os
from collections.abc import Sequence

_OPTIONS_OF_WORDS = ("--text",)
_COMMANDS_OF_WORDS = ("songs",)


def expand_wildcards(arguments: Sequence[str]) -> list[str]:
    """Typed words stay as they are, and so does a pattern that matches nothing."""
    command = _command_of(arguments)
    expanded = []
    previous = ""
    for argument in arguments:
        is_path = previous == "--library" or not (
            previous in _OPTIONS_OF_WORDS or command in _COMMANDS_OF_WORDS
        )
        expanded += _paths_matching(argument) if is_path else [argument]
        previous = argument
    return expanded


def _command_of(arguments: Sequence[str]) -> str | None:
    after_library = arguments[2:] if arguments and arguments[0] == "--library" else arguments
    return next((argument for argument in after_library if not argument.startswith("-")), None)


def _paths_matching(pattern: str) -> list[str]:
    if pattern == "~" or pattern.startswith(("~/", "~\\")):
        pattern = os.path.expanduser(pattern)  # noqa: PTH111 - pathlib's would also tidy the rest.
    # No name on Windows holds either, so they can only be wildcards.
    if "*" not in pattern and "?" not in pattern:
        return [pattern]
    with_plain_brackets = pattern.replace("[", "[[]")
    matches = glob.glob(with_plain_brackets, recursive=True)  # noqa: PTH207 - pathlib's takes no full path.
    return sorted(matches) or [pattern]
