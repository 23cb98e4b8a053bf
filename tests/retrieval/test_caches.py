import shutil

import pytest

from humseek.retrieval import caches, shortlist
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
        shelf.store.remove_songs(removed)
        assert found(shelf, 5) != 5
        shelf.caches.refresh()
        assert (found(shelf, 30), found(shelf, 20)) == (added, 20)


def test_the_rows_of_removed_songs_give_their_space_back(shelf):
    shelf.caches.refresh()
    before = next(shelf.folder.glob("*.rows")).stat().st_size
    shelf.store.remove_songs(range(1, 16))
    shelf.caches.refresh()

    assert sum(path.stat().st_size for path in shelf.folder.glob("*.rows")) < before / 3


@pytest.mark.parametrize("pattern", ["*.rows", "sheet*.npz", "*.npz", None])
def test_a_lost_or_cut_cache_is_made_again(shelf, pattern):
    shelf.caches.refresh()
    shelf.reopen()
    if pattern is None:
        shutil.rmtree(shelf.folder)
    for path in shelf.folder.glob(pattern or "*"):
        path.write_bytes(path.read_bytes()[:100])

    assert found(shelf, 9) == 9


def test_the_shortlist_points_at_the_passage_and_forgets_removed_songs(shelf, monkeypatch):
    monkeypatch.setattr(caches, "SHORTLIST_FROM_ROWS", 1)
    monkeypatch.setattr(shortlist, "_REGIONS", 3)
    monkeypatch.setattr(shortlist, "_NEIGHBOURS", 5)  # 150 would be a tenth of so small a library.
    shelf.caches.refresh()
    sheet, index = shelf.caches.current()

    numbers, regions = index.regions(sheet, query(melody(8)[frames(20) : frames(28)].repeat(4)[::3] - 5))

    assert sheet.song_ids[numbers[0]] == 8
    first, last = sheet.rows["frame"][[regions[0, 0], regions[0, 1] - 1]] * 0.06
    assert 14 < first <= 20
    assert 28 <= last < 34

    shelf.store.remove_songs(range(1, 11))
    shelf.caches.refresh()
    assert shelf.caches.current()[1].index.ntotal == pytest.approx(index.index.ntotal / 2, rel=0.1)
