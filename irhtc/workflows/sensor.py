"""A point-sensor result's folder."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from irhtc._core.formatting import write_csv
from irhtc._core.outputs import begins_with, figure_beside, replacing_all
from irhtc.plot import figures_for_print, save_in_each_format, sensor_figure
from irhtc.sensors import SensorResult, attachments_of


def _table_of(result: SensorResult) -> dict[str, Any]:
    results = result.results
    columns = {
        "label": [one.label for one in results],
        "h (W/m2K)": [one.h for one in results],
        "h_std (W/m2K)": [one.h_std for one in results],
    }
    details = {key: [one.details[key] for one in results] for key in results[0].details}
    return columns | details | {"verdict": [result.verdict] * len(results)}


def save_sensor(result: SensorResult, folder: Path, inputs: list[Path], formats: list[str]) -> list[str]:
    """Write the figure, the tables and any calibration. Returns their names."""
    tables = {f"{name}.csv": columns for name, columns in ({"sensor": _table_of(result)} | result.tables).items()}
    texts = attachments_of(result).files
    outputs = {name: begins_with(",".join(list(columns)[:2])) for name, columns in tables.items()}
    outputs |= {name: begins_with(text.splitlines()[0]) for name, text in texts.items()}
    outputs = {"sensor.png": figure_beside("sensor.csv", outputs["sensor.csv"])} | outputs
    outputs |= figures_for_print(folder, "sensor", formats)
    with replacing_all(folder, outputs, inputs) as paths:
        save_in_each_format(sensor_figure(result), paths)
        for name, columns in tables.items():
            write_csv(paths[name], list(columns), zip(*columns.values()))
        for name, text in texts.items():
            paths[name].write_text(text, "utf-8")
    return list(outputs)
