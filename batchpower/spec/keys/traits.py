"""What the parts of a row may need of one another. A part that brings a new idea defines its trait beside itself."""

from typing import Literal, NamedTuple

Slot = Literal["design", "question", "test", "scale", "alternative", "wrapper", "aim", "extra"]


class Trait(NamedTuple):
    """What a part in the slot `source` may offer. A test's traits pass only through the wrappers that keep them."""

    source: Slot
    name: str


MEANS = Trait("design", "compares normal means")
LARGE_SAMPLE = Trait("design", "has an estimate that is normal in large samples")
FAMILIES = Trait("design", "may make several comparisons")
POOLED = Trait("design", "may give a family one estimate of the variance")
INDEPENDENT = Trait("design", "has independent groups, so that a family's correlations follow from its sizes")
UNPOOLED = Trait("design", "estimates a variance in each group")
RANKS = Trait("design", "has one or two samples that can be ranked")
LOG_NORMAL = Trait("design", "may compare geometric means")
CONTROLLED = Trait("design", "may compare a mean with that of a control")
REFERENCE = Trait("design", "compares one group with a reference value")
LOPSIDED = Trait("design", "has other power for a rise than for a fall")
COUNTED = Trait("design", "has counts as its data, so that every result can be listed")
INTERVAL = Trait("design", "has an interval whose width follows from the assumed values")
TIMED = Trait("design", "says when its information is expected")

ADDITIVE = Trait("scale", "measures a margin as a distance")
MEASURED = Trait("scale", "is in the outcome's own unit")
MULTIPLICATIVE = Trait("scale", "states a limit as a ratio")
BY_LIMITS = Trait("scale", "states each claim by its null or its bounds, which have defaults")

ONE_NULL = Trait("alternative", "has one null value")
HAS_MARGIN = Trait("alternative", "can be stated by a margin")

DIRECTED = Trait("test", "tests one estimate, which has a direction")
OMNIBUS_TEST = Trait("test", "tests several contrasts at once")
T_STATISTIC = Trait("test", "refers an estimate over its standard error to a fixed critical value")
STEADY = Trait("test", "has a normal estimate whose standard error is free of the effect")
ESTIMATED_SD = Trait("test", "estimates the SD")
ACCRUING = Trait("test", "has a power formula at any level, and information that grows with the number analysed")
FORMULA = Trait("test", "is one test, whose power is a large-sample formula")
SIMULATED = Trait("test", "can be run on simulated studies")
STAGED = Trait("test", "can be run again and again on a simulated study, as its data come in")
OBSERVED = Trait("test", "can be made from a finished study's summaries")
