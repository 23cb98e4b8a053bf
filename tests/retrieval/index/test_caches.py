import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from filelock import FileLock

from humseek.retrieval.index import caches, melody_table, shortlist
from humseek.retrieval.index.preparation import Preparation
from tests.retrieval.songs import frames, melody, query


@pytest.fixture(params=["scan", "shortlist"])
def shelf(shelf, request, monkeypatch):
    if request.param == "shortlist":
        monkeypatch.setattr(caches, "SHORTLIST_FROM_ROWS", 1)
    return shelf


def found(shelf, seed):
    return shelf.find(melody(seed)[frames(10) : frames(19)] + 2.4)[0].song_id


def test_songs_are_found_as_they_come_and_not_after_they_go(shelf):
    assert found(shelf, 5) == 5
    added = shelf.add(melody(30))
    assert found(shelf, 30) == added

    for removed in ([5], range(6, 19)):
        shelf.store.catalogue.remove_songs(removed)
        assert found(shelf, 5) != 5
        shelf.caches.refresh()
        assert (found(shelf, 30), found(shelf, 20)) == (added, 20)


def test_the_caches_of_the_first_release_give_way_and_progress_is_told(shelf):
    shelf.folder.mkdir()
    earlier = [shelf.folder / name for name in ("sheet-1.npz", "sheet-0123.rows")]
    for path in earlier:
        path.write_bytes(bytes(100))
    told = []
    shelf.reopen(Preparation(on_change=told.append))

    assert found(shelf, 5) == 5
    *shares, last = told
    assert last is None
    assert shares == sorted(shares)
    assert 0 == shares[0] < shares[-1] < 1
    assert not any(path.exists() for path in earlier)


def test_the_rows_of_removed_songs_give_their_space_back(shelf):
    shelf.caches.refresh()
    before = next(shelf.folder.glob("*.rows")).stat().st_size
    shelf.store.catalogue.remove_songs(range(1, 16))
    shelf.caches.refresh()

    assert sum(path.stat().st_size for path in shelf.folder.glob("*.rows")) < before / 3


@pytest.mark.parametrize("pattern", ["*.rows", "melodies*.npz", "*.npz", None])
def test_a_lost_or_cut_cache_is_made_again(shelf, pattern):
    shelf.caches.refresh()
    shelf.reopen()
    if pattern is None:
        shutil.rmtree(shelf.folder)
    for path in shelf.folder.glob(pattern or "*"):
        path.write_bytes(path.read_bytes()[:100])

    assert found(shelf, 9) == 9


def zero(path, first_share=0.0, last_share=1.0, *, keep_time=True):
    """As a power cut leaves a file: with its size and its time, but not its content."""
    status = path.stat()
    first, stop = (round(share * status.st_size) for share in (first_share, last_share))
    with path.open("r+b") as file:
        file.seek(first)
        file.write(bytes(stop - first))
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns + (0 if keep_time else 10**10)))


def every_row(shelf):
    current, _ = shelf.caches.current()
    return [current.song(number).tobytes() for number in range(len(current))]


@pytest.mark.parametrize("shares", [(0, 1), (0.4, 0.45), (0.9, 1)])
@pytest.mark.parametrize("pattern", ["*.rows", "melodies*.npz", "*.npz", "*"])
def test_a_zeroed_cache_is_made_again(shelf, pattern, shares):
    shelf.caches.refresh()
    before = every_row(shelf)
    shelf.reopen()
    for path in shelf.folder.glob(pattern):
        zero(path, *shares)

    assert every_row(shelf) == before
    assert found(shelf, 9) == 9


def test_indexing_mends_zeroed_rows(shelf):
    shelf.caches.refresh()
    shelf.reopen()
    (path,) = shelf.folder.glob("*.rows")
    before = path.read_bytes()
    zero(path)

    shelf.caches.refresh()

    assert [path.read_bytes() for path in shelf.folder.glob("*.rows")] == [before]


def test_rows_that_are_written_over_are_noticed_anywhere_and_by_a_running_server(shelf, monkeypatch):
    before = every_row(shelf)
    monkeypatch.setattr(melody_table, "_ALWAYS_CHECKED_BYTES", 1000, raising=False)

    zero(next(shelf.folder.glob("*.rows")), 0.4, 0.45, keep_time=False)

    assert every_row(shelf) == before


def test_a_whole_cache_is_not_made_again_even_when_copied(shelf, monkeypatch):
    shelf.caches.refresh()
    shelf.folder = shutil.copytree(shelf.folder, shelf.folder.with_name("copy"), copy_function=shutil.copy)
    shelf.reopen()
    monkeypatch.setattr(shelf.store.analyses, "load", lambda *_: pytest.fail("a song was read again"))

    assert found(shelf, 9) == 9


def test_every_file_is_on_the_disk_before_any_takes_its_name(shelf, monkeypatch):
    synced, replace = {}, Path.replace

    def note_sync(descriptor):
        status = os.fstat(descriptor)
        synced[status.st_ino] = status.st_size

    def checked_replace(path, target):
        for written in (path, *shelf.folder.glob("*.rows")):
            assert synced.get(written.stat().st_ino) == written.stat().st_size
        return replace(path, target)

    monkeypatch.setattr(os, "fsync", note_sync)
    monkeypatch.setattr(Path, "replace", checked_replace)
    shelf.caches.refresh()

    assert set(synced) == {path.stat().st_ino for path in shelf.folder.iterdir() if path.name != "lock"}


def read_ahead(shelf, monkeypatch):
    with ThreadPoolExecutor() as threads:
        monkeypatch.setattr(caches, "THREADS", threads)
        shelf.caches.read_ahead()


def test_a_shortlist_that_was_read_ahead_is_not_read_again(shelf, monkeypatch):
    shelf.caches.refresh()
    shelf.reopen()
    read_ahead(shelf, monkeypatch)
    monkeypatch.setattr(shortlist.Shortlist, "load", lambda _: pytest.fail("it was read again"))

    assert found(shelf, 9) == 9


def test_reading_ahead_does_not_wait_for_another_writer_nor_miss_its_songs(shelf, monkeypatch):
    shelf.caches.refresh()
    shelf.reopen()
    with FileLock(shelf.folder / "lock"):
        read_ahead(shelf, monkeypatch)
    read_ahead(shelf, monkeypatch)
    added = shelf.add(melody(30))

    assert found(shelf, 30) == added


def test_the_shortlist_points_at_the_passage_and_forgets_removed_songs(shelf, monkeypatch):
    monkeypatch.setattr(caches, "SHORTLIST_FROM_ROWS", 1)
    monkeypatch.setattr(shortlist, "_REGIONS", 3)
    monkeypatch.setattr(shortlist, "_NEIGHBOURS", 5)  # 150 would be a tenth of so small a library.
    shelf.caches.refresh()
    scanned, index = shelf.caches.current()

    phrase = query(melody(8)[frames(20) : frames(28)].repeat(4)[::3] - 5)
    numbers, regions = index.regions(scanned, phrase.embedded, len(phrase))

    assert scanned.song_ids[numbers[0]] == 8
    first, last = scanned.rows["frame"][[regions[0, 0], regions[0, 1] - 1]] * 0.06
    assert 14 < first <= 20
    assert 28 <= last < 34

    shelf.store.catalogue.remove_songs(range(1, 11))
    shelf.caches.refresh()
    assert shelf.caches.current()[1].index.ntotal == pytest.approx(index.index.ntotal / 2, rel=0.1)
