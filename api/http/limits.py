"""What one request may ask for. `GET /api/status` reports these, and docs/http.md states them."""

MEGABYTE = 1_000_000

JSON_BYTES = 5 * MEGABYTE
RECORDING_BYTES = 100 * MEGABYTE
SONGS_BYTES = 1000 * MEGABYTE
SHORTEST_SECONDS = 0.02
# A passage is worked on in memory while the client waits.
PASSAGE_SECONDS = 120
MELODY_SECONDS = 600
TILE_SECONDS = 30
OUTLINE_POINTS = 1200
PER_PAGE = 1000
UNFINISHED_JOBS = 64


def too_large(most_bytes: int) -> str:
    megabytes = most_bytes // MEGABYTE
    return f"That is too much to send here; the limit is {megabytes:,} MB and 1,000 files a request."
