"""What `python -m benchmarks.fit_duets` prints. Run it again when the voice network or a trait changes."""

BIAS = 0.06
# In the order of `duet_finding.Traits`.
TRAIT_WEIGHTS = (4.99, 17.51, -26.11, 3.61, 20.25, -1.22, 7.21, -1.7, 2.6, -6.66, -1.56, -2.03)
