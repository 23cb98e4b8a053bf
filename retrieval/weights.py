"""What `python -m benchmarks.fit_weights` prints. Run it again when either network or any cue changes."""

from .cues import Cues

# What each cue adds to a passage's score.
CUE_WEIGHTS = Cues(
    path=0.425,
    chance=-0.014,
    similarity=0.503,
    intervals=0.205,
    repeated_notes=0.012,
    vowels=0.129,
    odd_tempo=-0.165,
    odd_intervals=-0.119,
    doubt=0.305,
    opening=0.015,
)
# For libraries without a crowd of runners-up, and with one. See `confidence.evidence_from`.
CONFIDENCE_WEIGHTS = {
    False: (3.36, -0.316, 0.843, -0.089, 0.037, -0.126, 0.002, 0.0),
    True: (3.766, -0.128, 0.332, -0.02, 0.005, -0.061, 0.004, 0.707),
}
