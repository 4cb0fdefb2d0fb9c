from collections.abc import Iterable
from os import PathLike
from typing import Any, TypeAlias, final

__all__ = [
    "Error",
    "Folder",
    "__version__",
    "command_line",
    "decode",
    "encode",
    "load",
    "run",
    "theory",
]

__version__: str

_Path: TypeAlias = str | PathLike[str]
_Rows: TypeAlias = list[list[str]]

class Error(Exception): ...

@final
class Folder:
    @property
    def path(self) -> PathLike[str]: ...
    def runs(self) -> _Rows: ...
    def preview(self) -> tuple[_Rows, _Rows, str, _Rows, list[str]]: ...
    def main_figure(self) -> bytes | None: ...

def run(config: _Path | dict[str, Any], options: dict[str, Any]) -> Folder: ...
def load(folder: _Path) -> Folder: ...
def theory(config: _Path | dict[str, Any], epsilon: float) -> _Rows: ...
def encode(npy: Iterable[bytes], size: int, options: dict[str, Any]) -> bytes: ...
def decode(container: bytes) -> bytes: ...
def command_line(arguments: list[str]) -> int: ...
