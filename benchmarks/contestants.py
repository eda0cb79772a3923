"""One way from a video to tau, in a process of its own: python contestants.py NAME FOLDER. See speed.py."""

import json
import re
import sys
import time
import warnings
from pathlib import Path

import numpy as np

STEP = 10.0
SAMPLE = 400


def plain_read(folder):
    buffer = bytearray(8 << 20)
    with open(folder / "video.seq", "rb", buffering=0) as file:
        while file.readinto(buffer):
            pass


def flirpy_polyfit(folder):
    """The usual script: every frame to temperature, then a line through ln theta while the median theta is over 0.1."""
    from flirpy.io.seq import Seq

    frames = Seq(str(folder / "video.seq"))
    video = np.empty((len(frames), *np.load(folder / "tau.npy").shape), np.float32)
    for index in range(len(frames)):
        video[index] = frames[index].get_radiometric_image()
    t = np.load(folder / "time.npy")
    first = video[t < STEP].mean(axis=0)
    last = video[t > 0.97 * t[-1]].mean(axis=0)
    used = (t > STEP) & (t < STEP + 2.3 * np.nanmedian(np.load(folder / "tau.npy")))
    theta = np.nan_to_num((video[used] - last) / (first - last), nan=1, posinf=1, neginf=1).clip(1e-3)
    return -1 / np.polyfit(t[used], np.log(theta).reshape(used.sum(), -1), 1)[0].reshape(first.shape)


def _on_a_sample(folder, fit):
    """Only the fits are timed, and their time is scaled up to the whole region."""
    import irhtc

    tau = np.load(folder / "tau.npy")
    t = np.load(folder / "time.npy")
    region = np.flatnonzero(np.isfinite(tau))
    chosen = np.random.default_rng(0).choice(region, SAMPLE, replace=False)
    curves = np.array([frame.ravel()[chosen] for frame in irhtc.open_video(folder / "video.seq")]).T
    out = np.full(tau.shape, np.nan)
    began = time.perf_counter()
    out.ravel()[chosen] = fit(t, curves)
    return out, (time.perf_counter() - began) * len(region) / SAMPLE


def scipy_curve_fit(folder):
    from scipy.optimize import curve_fit

    def model(t, final, size, tau):
        return final - size * np.exp(-np.maximum(t - STEP, 0) / tau)

    return _on_a_sample(
        folder, lambda t, curves: [curve_fit(model, t, y, (y[-1], 20, 15))[0][2] for y in curves.astype(float)]
    )


def flimlib_marquardt(folder):
    import flimlib

    def fit(t, curves):
        late = curves[:, t >= STEP].reshape(len(curves), -1, 3).mean(axis=2)  # flimlib crashes on 2700 points
        decays = np.ascontiguousarray(320 - late, np.float32)
        start = np.tile(np.float32([5, 20, 15]), (len(decays), 1))
        options = {"noise_type": "NOISE_CONST", "sig": 0.03, "compute_fitted": False, "compute_residuals": False}
        return flimlib.GCI_marquardt_fitting_engine(3 * float(np.diff(t).mean()), decays, start, **options).param[:, 2]

    return _on_a_sample(folder, fit)


def _ours(folder, quantity="tau", **fit):
    import irhtc

    return irhtc.map_htc(folder / "experiment.toml", fit=fit)[quantity].values


def irhtc_log_linear(folder):
    return _ours(folder, method="log-linear", lateral_conduction=False)


def irhtc_full(folder):
    return _ours(folder, lateral_conduction=False)


def irhtc_as_stated(folder):
    return _ours(folder)


def irhtc_h_without_lateral(folder):
    return _ours(folder, "h", lateral_conduction=False)


def irhtc_h(folder):
    return _ours(folder, "h")


CONTESTANTS = {  # each with its number of tries; the first of ours is spent on warming up
    "plain_read": (plain_read, 4),
    "flirpy_polyfit": (flirpy_polyfit, 1),
    "scipy_curve_fit": (scipy_curve_fit, 1),
    "flimlib_marquardt": (flimlib_marquardt, 1),
    "irhtc_log_linear": (irhtc_log_linear, 4),
    "irhtc_full": (irhtc_full, 4),
    "irhtc_as_stated": (irhtc_as_stated, 2),
    "irhtc_h_without_lateral": (irhtc_h_without_lateral, 4),
    "irhtc_h": (irhtc_h, 3),
}


def timed(contestant, folder):
    """Its map of tau and its seconds. One that fits a sample reckons its own."""
    began = time.perf_counter()
    answer = contestant(folder)
    if isinstance(answer, tuple):
        return answer
    return answer, time.perf_counter() - began


def main(name, folder):
    warnings.simplefilter("ignore")
    contestant, tries = CONTESTANTS[name]
    times = []
    for _ in range(tries):
        tau, seconds = timed(contestant, folder)
        times.append(seconds)
    if tau is not None:
        np.save(folder / "found.npy", tau)
    peak_kilobytes = int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1])
    print(json.dumps({"seconds": min(times), "megabytes": peak_kilobytes / 1024}))


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
