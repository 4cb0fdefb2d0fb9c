"""A sweep's results as tables, and as a notebook shows them."""

import base64
import html
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from . import _native

Table: TypeAlias = dict[str, Any]
"""Columns by name, ready for `pandas.DataFrame`. Numbers are NumPy arrays, and text is lists."""

# Their values can look like numbers, or all be empty.
_TEXT_COLUMNS = (
    "source",
    "algorithm",
    "params",
    "status",
    "stream_hash",
    "prediction",
    "ranked_by",
    "file",
    "credit",
    "note",
    "model",
)
_LIST_COLUMNS = ("q_star", "levels")


def to_table(rows: list[list[str]]) -> Table:
    """Turn a header and its rows, as the CSV files hold them, into typed columns."""
    header, *body = rows or [[]]
    return {name: _column(name, [row[place] for row in body]) for place, name in enumerate(header)}


def _column(name: str, fields: list[str]) -> Any:
    if name in _TEXT_COLUMNS or name.endswith("_params"):
        return fields
    if name in _LIST_COLUMNS:
        return [np.array(field.split(), dtype=float) for field in fields]
    if any(fields) and set(fields) <= {"true", "false", ""}:
        return np.array([field == "true" for field in fields])
    try:
        return np.array([int(field) for field in fields], dtype=np.int64)
    except (ValueError, OverflowError):
        pass
    try:
        return np.array([float(field or "nan") for field in fields])
    except ValueError:
        return fields


class Results:
    """What a result folder holds. `run` and `load` return one.

    In a notebook it shows its ranking and its main figure.
    """

    def __init__(self, folder: _native.Folder) -> None:
        self._folder = folder

    @property
    def path(self) -> Path:
        """The folder, which also holds the CSV files and `report.html`."""
        return Path(self._folder.path)

    @cached_property
    def runs(self) -> Table:
        """A row for each job, as in `runs.csv`. A value that a row lacks is NaN."""
        return to_table(self._folder.runs())

    @cached_property
    def summary(self) -> Table:
        """A row for each cell, as in `summary.csv`."""
        return to_table(self._folder.summary())

    @cached_property
    def ranking(self) -> Table:
        """A row for each source, length, algorithm and parameter set, as in `ranking.csv`."""
        return to_table(self._folder.ranking())

    def _headline(self) -> str:
        statuses = self.runs["status"]
        failed = len(statuses) - statuses.count("ok")
        failures = f", of which {failed} failed (see the status column)" if failed else ""
        return f"{len(statuses)} jobs in {self.path}{failures}"

    def __repr__(self) -> str:
        return f"<rdlab.Results: {self._headline()}>"

    def _repr_html_(self) -> str:
        def line(tag: str, fields: list[str]) -> str:
            return "<tr>" + "".join(f"<{tag}>{_text(field)}</{tag}>" for field in fields) + "</tr>"

        title, (header, *rows), key = self._folder.preview()
        parts = [
            f"<p><b>{_text(title)}</b>: {_text(self._headline())}</p>",
            f"<table>{line('th', header)}{''.join(line('td', row) for row in rows)}</table>",
            f"<p><small>{_text(' '.join(key))}</small></p>",
        ]
        if png := self._folder.main_figure():
            source = "data:image/png;base64," + base64.b64encode(png).decode()
            parts.append(f'<img src="{source}" width="720" alt="The main figure of the sweep">')
        return "\n".join(parts)


def _text(text: str) -> str:
    # A notebook would take what lies between two dollars for a formula.
    return html.escape(text).replace("$", "<span>$</span>")
