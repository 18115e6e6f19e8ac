"""The limits on a study. Each is checked before the memory that it guards is taken."""

ROWS = 50_000_000
SPEC_BYTES = 5_000_000
NESTING = 32
ALIASED_VALUES = 250_000
GROUPS = 200
SCENARIO_BYTES = 200_000_000
CONTRAST_COEFFICIENTS = 5_000_000
NAME_BYTES = 200
