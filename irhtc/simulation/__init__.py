"""A simulated rig, behind the samples, the demo, the tests and the benchmarks.

Its wall is solved by finite volumes, and its solid by hexahedra in steps of time. So it shares no solver with the fits
that it checks.
"""

from . import accidents
from ._body import Body
from ._campaign import write_campaign
from ._film import film
from ._heater import Heater
from ._scenario import Scenario, Truth
from ._score import score
from ._write import write_experiment

__all__ = ["Body", "Heater", "Scenario", "Truth", "accidents", "film", "score", "write_campaign", "write_experiment"]
