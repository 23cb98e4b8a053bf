"""What `python -m benchmarks.retrieval.fit_weights` prints.

Run it again when either network or any cue changes.
"""

from .cues import Cues

# What each cue adds to a passage's score.
CUE_WEIGHTS = Cues(
    path=0.398,
    chance=0.045,
    similarity=0.478,
    intervals=0.221,
    repeated_notes=0.016,
    vowels=0.17,
    odd_tempo=-0.176,
    odd_intervals=-0.118,
    doubt=0.276,
    opening=0.026,
)
# For libraries without a crowd of runners-up, and with one. See `confidence.evidence_from`.
CONFIDENCE_WEIGHTS = {
    False: (3.358, 0.014, 0.922, -0.105, 0.05, -0.181, 0.006, 0.0),
    True: (3.766, -0.182, 0.299, -0.009, 0.002, -0.046, -0.001, 0.766),
}
