"""One run of one building."""

import json
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._building import Overrides, Path, load, warn

Columns = dict[str, NDArray[Any]]


class Result:
    """What a run has found.

    `events`, `series` and `planned` are columns, ready for `pandas.DataFrame`. They may be large, so
    each is recorded only when it is first read, by doing the same run again.
    """

    summary: dict[str, Any]
    """What `hypocaust run --json` prints."""

    def __init__(
        self,
        building: _native.Building,
        out: Path | None,
        series_every_s: float | None,
        save_learned: Path | None = None,
    ) -> None:
        self._building, self._every = building, series_every_s
        self.summary = json.loads(building.summary(out, series_every_s, save_learned))

    @cached_property
    def events(self) -> Columns:
        """Every switch, in time order."""
        columns = self._columns(self._building.events())
        columns["event"] = np.array(["off", "on", "already_on", "moved"])[columns["event"].astype(int)]
        return columns

    @cached_property
    def series(self) -> Columns:
        """Each zone at a fixed interval."""
        columns = self._columns(self._building.series(self._every))
        if "sources" not in self.summary:
            return {name: column for name, column in columns.items() if name not in ("flow_c", "opening")}
        with_radiator = [zone["name"] for zone in self.summary["zones"] if "heat_kwh" in zone]
        columns["opening"] = np.where(np.isin(columns["zone"], with_radiator), columns["opening"], np.nan)
        return columns

    @cached_property
    def planned(self) -> Columns:
        """Where zones plan together: what they planned for the half hour from each `time`, and what they drew."""
        return self._columns(self._building.planned())

    @cached_property
    def thermostats(self) -> dict[str, dict[str, Any]]:
        """By zone, the `reason`, `plan` and `room` of its thermostat at the end. This too does the run again."""
        thermostats: dict[str, dict[str, Any]] = json.loads(self._building.thermostats())
        return thermostats

    def _columns(self, raw: list[tuple[str, bytearray]]) -> Columns:
        columns: Columns = {name: np.frombuffer(data) for name, data in raw}
        if "zone" in columns:
            columns["zone"] = np.array(self._building.zones(), dtype=object)[columns["zone"].astype(int)]
        if "cooling" in columns:
            columns["cooling"] = columns["cooling"].astype(int)
        return {"time": (1e3 * (self._building.start_unix() + columns["elapsed_s"])).astype("M8[ms]"), **columns}


def run(
    path: Path,
    set: Overrides | None = None,
    *,
    seed: int | None = None,
    out: Path | None = None,
    series_every_s: float | None = None,
    learned: Path | None = None,
    frozen: bool = False,
    save_learned: Path | None = None,
) -> Result:
    """Simulates a building file. `set` overrides its keys, and the other arguments are the flags of `hypocaust run`."""
    building = load(path, set, seed).with_learning(learned, frozen)
    warn(building.warnings())
    return Result(building, out, series_every_s, save_learned)


def check(path: Path, set: Overrides | None = None) -> str:
    """Validates a building file, warns of the implausible, and says how each of its tables was read."""
    building = load(path, set, None)
    warn(building.warnings())
    return building.tables().lstrip()
