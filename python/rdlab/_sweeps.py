"""Running sweeps, and reading what they recorded."""

from collections.abc import Iterable, Mapping
from os import PathLike, fspath
from typing import Any, TypeAlias

import numpy as np

from . import _native
from ._native import Error
from ._results import Results, Table, to_table

StrPath: TypeAlias = str | PathLike[str]
Config: TypeAlias = StrPath | Mapping[str, Any]

# A config's own values go five levels deep.
_MAX_DEPTH = 16


def run(
    config: Config,
    out: StrPath | None = None,
    *,
    plots: StrPath | None = None,
    jobs: int | None = None,
    trials: int | None = None,
    precision: float | None = None,
    seed: int | None = None,
    only: str | Iterable[str] | Mapping[str, Any] = (),
    shard: str | None = None,
    fresh: bool = False,
    time_limit: float | None = None,
) -> Results:
    """Run a sweep, or finish one that was interrupted, and write its report.

    `config` is a preset's name, the path of a TOML file, or a dict shaped like one. A dict's paths
    start from the current folder, and its name is "sweep" unless it gives one. The other arguments
    are the flags of `rdlab run`; `only` takes "KEY=VALUE" texts, or a dict of values or lists.
    With `precision`, trials are added until each cell's adjusted interval is within that many
    percent of its distortion, and `trials` is the most to take.

    Ctrl-C stops the run and keeps the finished rows. A job that fails does not raise: its row's
    `status` says why. A config that names a command is a program, so run only those that you trust.
    """
    options = {
        "out": out,
        "plots": plots,
        "jobs": jobs,
        "trials": trials,
        "precision": precision,
        "seed": seed,
        "only": _filters(_plain(only)),
        "shard": shard,
        "fresh": fresh,
        "time_limit": time_limit,
    }
    return Results(_native.run(_plain(config), options))


def load(folder: StrPath) -> Results:
    """Read a folder that `run` or the command wrote. Nothing is run or written."""
    return Results(_native.load(folder))


def theory(config: Config, *, epsilon: float = 0.01) -> Table:
    """R(D), Q*, designs and limits for each source and target, as `rdlab theory` prints them.

    `config` is as for `run`, and needs no algorithm. `epsilon` is the slack of Theorem 2.
    """
    return to_table(_native.theory(_plain(config), epsilon))


def _filters(only: Any) -> Any:
    def listed(values: Any) -> Any:
        return values if isinstance(values, list) else [values]

    if isinstance(only, dict):
        return [f"{key}={value}" for key, values in only.items() for value in listed(values)]
    return listed(only)


def _plain(value: Any, depth: int = 0) -> Any:
    """The same value made of dicts, lists, text and Python's own numbers. None leaves a key out."""
    if depth > _MAX_DEPTH:
        raise Error("the config is nested too deeply, or holds itself; shape it like the TOML file")
    if hasattr(value, "__array__"):
        value = np.asarray(value)
        # By way of its shortest text, so that a float32 0.1 is 0.1.
        value = (value.astype(str).astype(float) if value.dtype.kind == "f" else value).tolist()
    if isinstance(value, PathLike):
        return fspath(value)
    if isinstance(value, Mapping):
        return {key: _plain(item, depth + 1) for key, item in value.items() if item is not None}
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return [_plain(item, depth + 1) for item in value]
    return value
