"""What `python -m benchmarks.retrieval.fit_weights` prints. Run it when a network or a feature changes."""

from .features import Features

# What each feature adds to a passage's score.
FEATURE_WEIGHTS = Features(
    path=0.398,
    baseline=0.045,
    similarity=0.478,
    intervals=0.221,
    repeated_notes=0.016,
    vowels=0.17,
    odd_tempo=-0.176,
    odd_intervals=-0.118,
    uncertainty=0.276,
    opening=0.026,
)
# For libraries without a crowd of runners-up, and with one. See `evidence.lead_over_threshold`.
EVIDENCE_WEIGHTS = {
    False: (3.358, 0.014, 0.922, -0.105, 0.05, -0.181, 0.006, 0.0),
    True: (3.766, -0.182, 0.299, -0.009, 0.002, -0.046, -0.001, 0.766),
}
# See `evidence.joined_evidence`.
JOINING_WEIGHTS = (0.964, 4.104, 0.347, -0.967, -1.213, 0.612)
