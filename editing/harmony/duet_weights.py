"""What `python -m benchmarks.editing.fit_duets` prints.

Run it again when the voice network or a trait changes.
"""

BIAS = -4.67
# In the order of `duet_finding.Traits`.
TRAIT_WEIGHTS = (5.27, 10.58, -0.09, 8.0, 1.9, 0.79, 1.95, -5.63, -1.37, 3.15, 0.27, -5.06)
