"""What `python -m benchmarks.retrieval.fit_weights` prints. Run it when a network or a feature changes."""

from .features import Features

# What each feature adds to a passage's score.
FEATURE_WEIGHTS = Features(
    path=0.436,
    baseline=0.036,
    similarity=0.449,
    intervals=0.209,
    repeated_notes=0.016,
    vowels=0.176,
    odd_tempo=-0.179,
    odd_intervals=-0.125,
    uncertainty=0.188,
    opening=0.028,
)
# For libraries without a crowd of runners-up, and with one. See `evidence.lead_over_threshold`.
EVIDENCE_WEIGHTS = {
    False: (4.161, 0.225, 0.254, 0.816, -0.098, 0.031, -0.129, -0.017, 0.0),
    True: (3.487, -0.08, 0.079, 0.302, -0.013, 0.0, -0.035, -0.009, 0.762),
}
# See `evidence.joined_evidence`.
JOINING_WEIGHTS = (0.655, 2.065, 0.874, -6.28, 1.22, 0.209)
