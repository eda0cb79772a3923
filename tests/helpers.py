"""What the tests share: simulated runs, each made once."""

import functools
import tempfile
from dataclasses import replace
from pathlib import Path

import irhtc
from irhtc.simulation import Scenario, write_experiment

ROOT = Path(__file__).parent.parent
RIG = Scenario()
PLAIN = replace(RIG, lateral=False)
IDEAL = replace(PLAIN, air_lag=0, logger_ahead=0.125, radiation=False, faulty=False)
_SCRATCH = tempfile.TemporaryDirectory()


@functools.cache
def experiment(scenario):
    return write_experiment(scenario, Path(tempfile.mkdtemp(dir=_SCRATCH.name)))


@functools.cache
def result(scenario):
    return irhtc.map_htc(experiment(scenario))


def mapped(scenario, **tables):
    return irhtc.map_htc(experiment(scenario), **tables)
