"""What `python -m benchmarks.editing.fit_duets` prints.

Run it again when the voice network or a trait changes.
"""

BIAS = -2.12
# In the order of `duet_finding.Traits`.
TRAIT_WEIGHTS = (5.92, 6.66, -4.69, 17.26, 28.6, 4.64, -2.4, -7.14, -2.44, 3.75, 7.95, -6.98)
