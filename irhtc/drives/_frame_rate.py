"""The hypotheses that a typed frame rate is wrong."""

from __future__ import annotations

import math

import numpy as np

from irhtc._core.formatting import percent, plain
from irhtc._core.parameters import Hypothesis, Prior
from irhtc.observing import Observation

_RATE_IS_WRONG = 0.02  # the probability, before the curves are looked at...
_RATE_IS_THAT_OF_LOG = 0.99  # ...and where the length of the air's log speaks for another rate
_WRONG_RATE = 1.0  # on the log scale: an export may have kept only every second or every tenth frame
_STOPPED_TOGETHER = 0.02  # relative: by how much the lengths of a log and a video differ all the same

_OTHER_LENGTH = 1.1  # times the video's length, from which on the log's is evidence...
_FAR_LONGER = 2  # ...if the step comes later in the same proportion, or if it is this much longer
_IN_PROPORTION = 0.3  # of the difference between the two onsets


def frame_rate_hypotheses(observation: Observation) -> list[Hypothesis]:
    """That the curves need another rate; and that the log's length tells the rate.

    The second is needed since, under a sharp step, a thin wall's curves fit at any rate.
    """
    rate = observation.typed_frame_rate
    if not rate:
        return []
    drive = observation.drive
    ratio = float(np.ptp(drive.air.time) / np.ptp(observation.frame_times)) if drive.origin == "log" else 1.0
    of_log = -math.log(ratio)
    starts = tuple({"frame_rate": start} for start in (of_log, 0.0, -math.log(2), math.log(2)))
    priors = {"frame_rate": Prior(0.0, max(_WRONG_RATE, abs(of_log)))}
    hypotheses = [Hypothesis("frame-rate", _RATE_IS_WRONG, priors, starts, is_input_error=True)]

    onset_in_log = drive.logged_steps[0].time - drive.air.time[0]
    onset_in_video = drive.steps[0].time - observation.frame_times[0]
    in_proportion = abs(onset_in_log - ratio * onset_in_video) < _IN_PROPORTION * abs(onset_in_log - onset_in_video)
    if abs(of_log) > math.log(_OTHER_LENGTH) and (in_proportion or ratio > _FAR_LONGER):
        hint = (
            f"At {plain(rate)} Hz the video lasts {percent(1 / ratio)} of the air log's time. If the two were started "
            "and stopped together, that rate is wrong."
        )
        priors = {"frame_rate": Prior(of_log, _STOPPED_TOGETHER)}
        hypotheses.append(
            Hypothesis("frame-rate", _RATE_IS_THAT_OF_LOG, priors, starts[:1], is_input_error=True, hint=hint)
        )
    return hypotheses
