"""The tests. A base test turns a design's model into power, and a wrapper takes a test and is a test."""

from batchpower.stat_tests.adjustments import ByLevel, Dunnett, Simultaneous
from batchpower.stat_tests.chi_square import ChiSquare
from batchpower.stat_tests.correlation import ExactCorrelation
from batchpower.stat_tests.enumerated import Enumerated
from batchpower.stat_tests.f import F
from batchpower.stat_tests.joint import Joint
from batchpower.stat_tests.large_sample import LargeSample
from batchpower.stat_tests.looks.part import Looks
from batchpower.stat_tests.rank import Rank
from batchpower.stat_tests.real_welch import RealWelch
from batchpower.stat_tests.standardized import Standardized
from batchpower.stat_tests.t import T
from batchpower.stat_tests.weakest import Weakest
from batchpower.stat_tests.z import Z

BASE_TESTS = (F(), T(), ChiSquare(), Enumerated(), ExactCorrelation(), LargeSample())
# From the inside out. A row has every one that it asks for, or is refused.
WRAPPERS = (Z(), Rank(), Standardized(), ByLevel(), Dunnett(), Simultaneous(), RealWelch(), Looks(), Weakest(), Joint())
