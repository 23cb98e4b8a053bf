"""What a run of the indexer says when it is done."""

from collections import Counter
from dataclasses import asdict, dataclass, field
from typing import Any

from ..base.errors import HumseekError, UnreadableAudio
from ..db.rows import Failure


@dataclass(frozen=True)
class IndexReport:
    """Each song found is `added`, `updated`, `moved`, `unchanged` (as is a second copy) or `failed`.

    `missing` songs have lost their files but are kept, unless `pruned`. `outdated` songs were analysed by an
    older model, and are still searchable. `warnings` name songs that were indexed with something lacking.
    `skipped` files hold songs that had been removed.
    """

    added: int = 0
    updated: int = 0
    moved: int = 0
    unchanged: int = 0
    missing: int = 0
    failed: tuple[Failure, ...] = ()
    warnings: tuple[Failure, ...] = ()
    pruned: int = 0
    outdated: int = 0
    cancelled: bool = False
    skipped: int = 0

    @property
    def summary(self) -> str:
        return _summary(self, "added", "updated", "moved", "unchanged", "missing", "pruned", "skipped")

    def to_json(self) -> dict[str, Any]:
        fields = asdict(self)
        del fields["cancelled"]
        return fields | {"failed": list(fields["failed"]), "warnings": list(fields["warnings"])}


@dataclass
class Tally:
    """An `IndexReport` while its run goes on. `outdated` holds song ids."""

    failed: list[Failure]
    warnings: list[Failure]
    counts: Counter[str] = field(default_factory=Counter)
    outdated: set[int] = field(default_factory=set)

    def report(self, *, cancelled: bool) -> IndexReport:
        return IndexReport(
            **self.counts,
            failed=tuple(sorted(self.failed, key=lambda failure: failure.path)),
            warnings=tuple(sorted(self.warnings, key=lambda warning: warning.path)),
            outdated=len(self.outdated),
            cancelled=cancelled,
        )


@dataclass(frozen=True)
class TranscriptionReport:
    """`instrumental` songs were heard and have no words. `unchanged` ones did not need hearing."""

    transcribed: int = 0
    instrumental: int = 0
    unchanged: int = 0
    failed: tuple[Failure, ...] = ()
    cancelled: bool = False

    @property
    def summary(self) -> str:
        return _summary(self, "transcribed", "instrumental", "unchanged")

    def to_json(self) -> dict[str, Any]:
        fields = asdict(self)
        del fields["cancelled"]
        return fields | {"failed": list(fields["failed"])}


def reason_for(error: HumseekError) -> str:
    return error.reason if isinstance(error, UnreadableAudio) else str(error)


def _summary(report: IndexReport | TranscriptionReport, *names: str) -> str:
    """Such as "12 added, 1 failed". It is empty if there were no songs."""
    counts = {name: getattr(report, name) for name in names} | {"failed": len(report.failed)}
    return ", ".join(f"{count:,} {name}" for name, count in counts.items() if count)
