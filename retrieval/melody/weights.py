"""What `python -m benchmarks.retrieval.fit_weights` prints. Run it when a network or a feature changes."""

from .features import Features

# What each feature adds to a passage's score.
FEATURE_WEIGHTS = Features(
    path=0.439,
    baseline=0.037,
    similarity=0.454,
    intervals=0.203,
    repeated_notes=0.014,
    vowels=0.179,
    odd_tempo=-0.179,
    odd_intervals=-0.124,
    uncertainty=0.191,
    opening=0.028,
)
# For libraries without a crowd of runners-up, and with one. See `evidence.lead_over_threshold`.
EVIDENCE_WEIGHTS = {
    False: (4.124, 0.229, 0.243, 0.817, -0.105, 0.034, -0.125, -0.015, 0.0),
    True: (3.533, -0.045, 0.09, 0.31, -0.016, 0.0, -0.042, -0.007, 0.749),
}
# See `evidence.joined_evidence`.
JOINING_WEIGHTS = (0.527, 3.051, 0.933, -8.787, 0.65, 0.2)
