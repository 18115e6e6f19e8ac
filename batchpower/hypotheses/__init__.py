"""How a spec states its claim. The scales and the alternatives resolve that once, into nulls and sides."""

from batchpower.hypotheses.equivalence import Equivalence
from batchpower.hypotheses.margins import NonInferiority, Superiority
from batchpower.hypotheses.scales.cohens_d import CohensD
from batchpower.hypotheses.scales.cohens_f import CohensF
from batchpower.hypotheses.scales.difference import Difference
from batchpower.hypotheses.scales.ratio import Ratio, RatioWithMargin
from batchpower.hypotheses.scales.reference import Reference
from batchpower.hypotheses.scales.relative import Relative
from batchpower.hypotheses.sided import Greater, Less, OneSided, TwoSided

SCALES = (Ratio(), RatioWithMargin(), CohensF(), CohensD(), Reference(), Relative(), Difference())
ALTERNATIVES = (TwoSided(), Greater(), Less(), OneSided(), NonInferiority(), Superiority(), Equivalence())
