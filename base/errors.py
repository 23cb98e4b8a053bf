"""Errors meant for the user. Each message is one line that says what happened and what to do."""


class HumseekError(Exception):
    """Bad input, or a state of things that the user can mend."""


class UnreadableAudio(HumseekError):
    """A file that cannot be decoded."""

    def __init__(self, name: str, reason: str) -> None:
        super().__init__(name, reason)
        self.name = name
        self.reason = reason

    def __str__(self) -> str:
        return f"{self.name}: {self.reason}"


class NotFound(HumseekError):
    """A song, take or instrument that the library does not hold."""


class DamagedAudio(UserWarning):
    """What was made from a file lacks something, because the file does."""
