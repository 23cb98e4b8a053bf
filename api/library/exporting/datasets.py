"""Writes the sung phrases of many songs as a data set, with the indexer's workers."""

import hashlib
import os
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ....analysis.song.facts import LEAST_SUNG_SHARE
from ....analysis.voice.vocal_stem import recipe_of
from ....audio.io.tag_reader import read_tags
from ....audio.source import Excerpt, path_of
from ....base.files import require_writable_folder, scratch_folder
from ....base.paths import canonical
from ....base.pool import Job
from ....db import Description, SongRow
from ....db.store import Store
from ....exports.dataset_folder import METADATA_NAME, DatasetFolder, DatasetReport, SongRecord
from ....exports.dataset_job import NO_PEAKS, Credits, Packed, pack_phrases
from ....exports.dataset_settings import DatasetSettings
from ....indexer.batch import run_jobs
from ....indexer.progress import OnProgress
from ....indexer.song_tags import description_of
from ....indexer.stem_jobs import for_a_job
from ....retrieval.recording.copies import best_first, kind_of
from ....retrieval.recording.copy_finder import CopyFinder
from ....retrieval.searcher import Searcher
from ..outputs import OnWarning, Outputs
from ..separations import Separations
from ..sources import SongRef, SongSources
from .batch_inputs import choose, pool_for, stems_of


@dataclass
class Datasets:
    _store: Store
    _sources: SongSources
    _separations: Separations
    _searcher: Searcher
    _outputs: Outputs

    def write(
        self,
        songs: SongRef | Iterable[SongRef] | None,
        folder: str | os.PathLike[str],
        settings: DatasetSettings,
        *,
        method: str | None = None,
        device: str | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
        on_progress: OnProgress | None = None,
        on_warning: OnWarning = None,
    ) -> DatasetReport:
        folder = Path(canonical(folder))
        require_writable_folder(folder)
        dataset = DatasetFolder(folder)
        writer = _Writer(dataset, self._outputs, on_warning)
        chosen = choose(songs, self._sources, self._store.songs)
        stems = stems_of(chosen, self._separations, method, device, jobs, scheduler)
        files = [file for file in chosen.files if not dataset.holds(file.path)]
        rows = {file.slot: row for file in files if (row := self._sources.row(chosen.ref(file)))}
        copies = self._further_copies(list(rows.values()))

        work, records, archives, kept = [], {}, {}, 0
        with scratch_folder(folder) as scratch:
            for number, file in enumerate(files):
                row, stem = rows.get(file.slot), stems[file.slot]
                stored = row and self._store.text.description(row.song_id)
                heard = row and self._store.transcripts.get(row.song_id)
                recipe = _digest(file.stamp, recipe_of(stem), settings, stored and stored.lyrics)
                record = records[file.slot] = SongRecord(*file.slot, recipe, [])
                if dataset.has_finished(file.slot, recipe):
                    kept += 1
                elif row and (
                    row.song_id in copies
                    or (row.sung_share is not None and row.sung_share < LEAST_SUNG_SHARE)
                ):
                    writer.replace(replace(record, is_copy=row.song_id in copies), NO_PEAKS)
                else:
                    credits = partial(_credits, file.source, stored, heard and heard.language)
                    local = {"credits": credits, "stem": partial(for_a_job, stem, scheduler)}
                    archive = archives[file.slot] = scratch / f"{number}.zip"
                    work.append(
                        (file, Job(pack_phrases, file.source, [archive], {"settings": settings}, local))
                    )
            try:
                failures = run_jobs(
                    pool_for(jobs, scheduler, stems.values()),
                    work,
                    on_done=lambda file, packed: writer.unpack(
                        records[file.slot], packed, archives[file.slot]
                    ),
                    on_progress=on_progress,
                )
            finally:
                self._outputs.write_bytes(folder / METADATA_NAME, dataset.metadata(), on_warning=on_warning)
        damaged = (
            file.failure(record.warning)
            for file in files
            if (record := dataset.records.get(file.slot)) and record.warning
        )
        return replace(
            dataset.report(),
            kept=kept,
            failed=(*chosen.failed, *failures),
            warnings=(*chosen.warnings, *damaged),
        )

    def _further_copies(self, songs: list[SongRow]) -> set[int]:
        """Of those that the library knows to be one recording, all but the best."""
        copies, best = self._searcher.copies(), {}
        for song in best_first(songs):
            best.setdefault(copies.first(song.song_id), song.song_id)
        return {song.song_id for song in songs} - set(best.values())


class _Writer:
    """Puts each song's phrases in the folder, in place of any that it had."""

    def __init__(self, dataset: DatasetFolder, outputs: Outputs, on_warning: OnWarning) -> None:
        self._dataset, self._outputs, self._on_warning = dataset, outputs, on_warning
        self._originals = CopyFinder(dataset.peaks)
        for slot, record in dataset.records.items():
            if record.rows:
                self._originals.add(slot)

    def unpack(self, record: SongRecord, packed: Packed, archive: Path) -> None:
        """Of two copies of a recording, the better stays, whichever was finished first."""
        slot = record.slot
        self._originals.remove(slot)
        other = self._originals.copy_of(packed.peaks) if packed.rows else None
        is_copy = other is not None and (kind_of(other.path), other) < (kind_of(slot.path), slot)
        record = replace(record, rows=[] if is_copy else packed.rows, warning=packed.warning, is_copy=is_copy)
        home = self._dataset.home(slot)
        for name in record.file_names:
            content = zipfile.Path(archive, name).read_bytes()
            self._outputs.write_bytes(home / name, content, on_warning=self._on_warning)
        archive.unlink(missing_ok=True)
        self.replace(record, packed.peaks)
        if other and not is_copy:
            self._originals.remove(other)
            self.replace(replace(self._dataset.records[other], rows=[], is_copy=True), NO_PEAKS)

    def replace(self, record: SongRecord, peaks: NDArray[np.uint32]) -> None:
        for path in self._dataset.files(record.slot):
            if path.name not in record.file_names:
                self._outputs.discard(path)
        self._dataset.save(record, peaks)
        if record.rows:
            self._originals.add(record.slot)


def _credits(source: Path | Excerpt, stored: Description | None, language: str | None) -> Credits:
    song = stored or description_of(source)
    return Credits(
        song.title, song.artist, language or read_tags(path_of(source)).get("language"), song.lyrics
    )


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]
