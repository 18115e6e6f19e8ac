"""What a row may have beside its answer. None of these changes its test."""

from batchpower.aims.assurance import Priors
from batchpower.extras.logistics import Basics, Costs, Dropout
from batchpower.extras.planning import Planning
from batchpower.extras.simulation import Simulation
from batchpower.stat_tests.looks.part import BoundaryGamma, FutilityGamma

EXTRAS = (Basics(), Dropout(), Costs(), Planning(), Priors(), Simulation(), BoundaryGamma(), FutilityGamma())
