"""Reads the files that wilw writes."""

import csv
import xml.etree.ElementTree as ElementTree
from array import array
from collections.abc import Iterable, Iterator
from pathlib import Path

import meshio
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

Fields = dict[str, Array]
"""By name; also the "points", and the "connectivity" with a row for each cell."""

CELLS_AT_ONCE = 20000


def _rows(path: Path) -> Iterator[list[str]]:
    """The header, and then the rows that a killed run has not cut short."""
    with path.open(newline="", encoding="utf-8", errors="replace") as file:
        rows = csv.reader(file)
        header: list[str] = next(rows, [])
        yield header
        yield from (row for row in rows if len(row) == len(header) and row[-1])


def _columns(header: list[str], numbers: Iterable[float]) -> dict[str, Array]:
    return dict(zip(header, np.fromiter(numbers, float).reshape(-1, len(header)).T))


def read_columns(path: Path) -> dict[str, Array]:
    """The columns of a CSV file of numbers."""
    rows = _rows(path)
    return _columns(next(rows), (float(number) for row in rows for number in row))


def read_sweep(directory: Path) -> tuple[dict[str, Array], list[str]]:
    """The numbers of sweep.csv, of which a failed run has few; and each run's status."""
    with (directory / "sweep.csv").open(newline="", encoding="utf-8", errors="replace") as file:
        header, *rows = csv.reader(file)
    return ({name: np.array([row[i] or "nan" for row in rows], dtype=float)
             for i, name in enumerate(header) if i != 1}, [row[1] for row in rows])


def read_sections(directory: Path) -> dict[str, dict[str, dict[str, Array]]]:
    """The columns of sections.csv for each plane and wall."""
    rows = _rows(directory / "sections.csv")
    header = next(rows)
    planes: dict[str, list[list[str]]] = {}
    for plane, *row in rows:
        planes.setdefault(plane, []).append(row)
    return {plane: _by_wall(iter([header[1:], *own])) for plane, own in planes.items()}


def read_surface(directory: Path) -> dict[str, dict[str, Array]]:
    """The columns of surface.csv for each wall."""
    return _by_wall(_rows(directory / "surface.csv"))


def _by_wall(rows: Iterator[list[str]]) -> dict[str, dict[str, Array]]:
    header = next(rows)
    walls: dict[str, array[float]] = {}
    for name, *numbers in rows:
        # The quote keeps a spreadsheet from taking the name for a formula.
        is_guarded = name[:1] == "'" and name[1:2] in tuple("=+-@\t")
        walls.setdefault(name[is_guarded:], array("d")).extend(map(float, numbers))
    return {name: _columns(header[1:], table) for name, table in walls.items()}


def list_frames(directory: Path) -> list[tuple[float, Path]]:
    """The time and the .pvtu file of each."""
    return [(float(frame.attrib["timestep"]), directory / frame.attrib["file"])
            for frame in ElementTree.parse(directory / "solution.pvd").iter("DataSet")]


def read_fields(directory: Path) -> Fields:
    """The last frame of a run."""
    return read_pieces(list_frames(directory)[-1][1])


def _piece_files(path: Path) -> list[Path]:
    return [path.parent / piece.attrib["Source"] for piece in ElementTree.parse(path).iter("Piece")]


def _read_piece(path: Path) -> Fields:
    """The arrays keep the file's types, which are mostly narrower than an Array's."""
    mesh = meshio.vtu.read(path)
    arrays = dict(mesh.point_data)
    # A law's variable may have a name that means something else here.
    for name in ("points", "connectivity", "schlieren", "level"):
        if name in arrays and (name in ("points", "connectivity") or name + "_" in arrays):
            arrays = {{name: f"{name} of the law", name + "_": name}.get(key, key): values
                      for key, values in arrays.items()}
    arrays.update(points=mesh.points, connectivity=mesh.cells[0].data)
    return {name: values[:, 0] if values.shape[1:] == (1,) else values
            for name, values in arrays.items()}


def joined(parts: Iterable[Fields]) -> Fields:
    lists: dict[str, list[Array]] = {}
    n_points = 0
    for part in parts:
        for name, values in part.items():
            lists.setdefault(name, []).append(values + n_points if name == "connectivity"
                                              else values)
        n_points += len(part["points"])
    return {name: np.concatenate(arrays, dtype=float) for name, arrays in lists.items()}


def read_pieces(path: Path) -> Fields:
    """All ranks' parts of a .pvtu file."""
    return joined(map(_read_piece, _piece_files(path)))


def _split(piece: Fields) -> Iterator[Fields]:
    for start in range(0, len(piece["connectivity"]), CELLS_AT_ONCE):
        cells = piece["connectivity"][start:start + CELLS_AT_ONCE]
        # The points are written in the order of their cells, so this range is short.
        used = slice(int(cells.min()), int(cells.max()) + 1)
        yield {name: (cells - used.start if name == "connectivity" else values[used]).astype(float)
               for name, values in piece.items()}


def read_parts(path: Path) -> Iterator[Fields]:
    """A .pvtu file in small parts. Only one rank's piece is in memory at a time."""
    for file in _piece_files(path):
        yield from _split(_read_piece(file))


def triangles_of(flat: Fields) -> NDArray[np.int_]:
    cells = flat["connectivity"].astype(int)
    return np.vstack([cells[:, :3], cells[:, [0, 2, 3]]]) if cells.shape[1] == 4 else cells
