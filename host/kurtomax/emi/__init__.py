"""Units, corrections, limits, bands and decision rules of a vehicle test. No I/O."""
