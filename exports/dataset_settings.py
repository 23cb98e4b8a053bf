"""How a data set is to be written. It loads quickly, unlike the work itself."""

import math
from dataclasses import dataclass

from ..audio.io import encode
from ..base.errors import HumseekError

RATES_HZ = (8000, 192_000)
PHRASE_SECONDS = (2, 120)


@dataclass(frozen=True)
class DatasetSettings:
    """With no `rate_hz`, each song keeps its own."""

    format: str = "flac"
    rate_hz: int | None = None
    max_seconds: float = 15.0
    min_quality_db: float | None = None

    def __post_init__(self) -> None:
        encode.format_of(f"phrase.{self.format}")
        if self.rate_hz is not None and not RATES_HZ[0] <= self.rate_hz <= RATES_HZ[1]:
            raise HumseekError("The rate must be from {} to {} Hz.".format(*RATES_HZ))
        if not PHRASE_SECONDS[0] <= self.max_seconds <= PHRASE_SECONDS[1]:
            raise HumseekError("The longest phrase must be from {} to {} s.".format(*PHRASE_SECONDS))
        if not math.isfinite(self.min_quality_db or 0):
            raise HumseekError("The least quality must be a number of decibels, such as 8.")
