"""What `python -m benchmarks.retrieval.fit_weights` prints. Run it when a network or a feature changes."""

from .features import Features

# What each feature adds to a passage's score.
FEATURE_WEIGHTS = Features(
    path=0.424,
    baseline=0.066,
    similarity=0.471,
    intervals=0.189,
    repeated_notes=0.006,
    vowels=0.171,
    odd_tempo=-0.146,
    odd_intervals=-0.107,
    uncertainty=0.223,
    opening=0.026,
)
# For libraries without a crowd of runners-up, and with one. See `evidence.lead_over_threshold`.
EVIDENCE_WEIGHTS = {
    False: (4.098, 0.175, 0.252, 0.821, -0.093, 0.028, -0.122, -0.018, 0.0),
    True: (3.512, -0.148, 0.082, 0.319, -0.011, 0.0, -0.038, -0.005, 0.734),
}
# See `evidence.joined_evidence`.
JOINING_WEIGHTS = (0.536, 7.082, 0.798, -3.964, -2.337, 0.2)
