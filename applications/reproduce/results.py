"""Reads the files that wilw writes."""

import base64
import csv
import xml.etree.ElementTree as ElementTree
import zlib
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def read_columns(path: Path) -> dict[str, Array]:
    """The columns of a CSV file of numbers."""
    with path.open(newline="") as file:
        header, *rows = csv.reader(file)
    return dict(zip(header, np.array(rows, dtype=float).T))


def _decode(element: ElementTree.Element) -> Array:
    # A header of four 32-bit numbers, then one zlib block, each in base64.
    data = zlib.decompress(base64.b64decode((element.text or "").strip()[24:]))
    values = np.frombuffer(data, dtype=element.attrib["type"].lower()).astype(float)
    width = int(element.get("NumberOfComponents", 1))
    return values.reshape(-1, width) if width > 1 else values


def read_fields(directory: Path) -> dict[str, Array]:
    """The last frame of a run."""
    frame = ElementTree.parse(directory / "solution.pvd").findall(".//DataSet")[-1]
    return read_pieces(directory / frame.attrib["file"])


def read_pieces(path: Path) -> dict[str, Array]:
    """The fields of a .pvtu file, its "points", and the "connectivity" of its cells."""
    parts: dict[str, list[Array]] = {}
    for piece in ElementTree.parse(path).iter("Piece"):
        n_points = sum(len(points) for points in parts.get("points", []))
        for element in ElementTree.parse(path.parent / piece.attrib["Source"]).iter("DataArray"):
            if element.get("format") == "binary":
                name = element.get("Name", "points")
                shift = n_points if name == "connectivity" else 0
                parts.setdefault(name, []).append(_decode(element) + shift)
    return {name: np.concatenate(arrays) for name, arrays in parts.items()}
