"""What a practice mix changes."""

from dataclasses import dataclass

from ...base.errors import HumseekError

LEVELS = (0.0, 1.0)
KEYS_SEMITONES = (-12.0, 12.0)
TEMPOS = (0.5, 1.5)


@dataclass(frozen=True)
class MixSettings:
    """`voice` and `backing` are linear gains, `key` is in semitones, and a `tempo` under 1 is slower."""

    voice: float = 1.0
    backing: float = 1.0
    key: float = 0.0
    tempo: float = 1.0

    def __post_init__(self) -> None:
        bounds = {"voice": LEVELS, "backing": LEVELS, "key": KEYS_SEMITONES, "tempo": TEMPOS}
        for name, (lowest, highest) in bounds.items():
            value = getattr(self, name)
            if not lowest <= value <= highest:
                raise HumseekError(
                    f"The {name} cannot be {value:g}; give one from {lowest:g} to {highest:g}."
                )

    @property
    def pitch_ratio(self) -> float:
        return 2 ** (self.key / 12)

    @property
    def needs_stretching(self) -> bool:
        return self.key != 0 or self.tempo != 1

    @property
    def needs_separation(self) -> bool:
        """In another key, the voice is taken out to keep its formants."""
        return self.voice != self.backing or self.key != 0
