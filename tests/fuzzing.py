"""For property tests of parsers: damaged files, and the bounds within which any file is answered."""

import re
import tracemalloc
from contextlib import contextmanager

from hypothesis import strategies as st

# Sizes and counts at their extremes, which random bytes seldom are.
TELLING_BYTES = st.sampled_from([b"\0\0\0\0", b"\xff\xff\xff\xff", b"\x7f\x7f\x7f\x7f", b"\0\0\0\1", b"\x80"])


@st.composite
def damaged(draw, clean, first=0, stop=None):
    """With places between `first` and `stop` overwritten, dropped or repeated, and perhaps cut short."""
    content = bytearray(clean)
    places = st.integers(first, min(stop or len(clean), len(clean)) - 1)
    for at in draw(st.lists(places, min_size=1, max_size=6)):
        new = draw(TELLING_BYTES | st.binary(min_size=1, max_size=4))
        content[at : at + len(new)] = draw(st.sampled_from([new, new, b"", content[at : at + 40]]))
    return bytes(content[: draw(st.none() | st.integers(1, len(clean)))])


@st.composite
def with_a_damaged_row(draw, clean, spared):
    """With a typing mistake in one row, anywhere but in the `spared` words."""
    within = {at for word in spared for found in re.finditer(word, clean) for at in range(*found.span())}
    at = draw(st.sampled_from([at for at, letter in enumerate(clean) if at not in within and letter != "\n"]))
    return (
        clean[:at]
        + draw(st.sampled_from(["", "x", " ", ",", "0", "–", "：", 2 * clean[at]]))
        + clean[at + 1 :]
    )


@contextmanager
def within_bounds(most_bytes=64 << 20):
    tracemalloc.start()
    try:
        yield
    finally:
        _, peak_bytes = tracemalloc.get_traced_memory()
        tracemalloc.stop()
    assert peak_bytes < most_bytes
