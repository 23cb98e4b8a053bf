"""What `python -m benchmarks.fit_weights` prints. Run it again when either network or any cue changes."""

from .cues import Cues

# What each cue adds to a passage's score.
CUE_WEIGHTS = Cues(
    path=0.398,
    chance=0.05,
    similarity=0.474,
    intervals=0.222,
    repeated_notes=0.014,
    vowels=0.164,
    odd_tempo=-0.181,
    odd_intervals=-0.117,
    doubt=0.225,
    opening=0.025,
)
# For libraries without a crowd of runners-up, and with one. See `confidence.evidence_from`.
CONFIDENCE_WEIGHTS = {
    False: (3.355, 0.019, 0.918, -0.108, 0.053, -0.178, 0.005, 0.0),
    True: (3.794, -0.118, 0.282, -0.008, 0.002, -0.043, 0.0, 0.785),
}
