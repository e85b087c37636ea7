"""What all figures share."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation

from results import Array


def panels(n_rows: int, n_columns: int, height: float = 3.2) -> tuple[Figure, Any]:
    figure = Figure(figsize=(11, height * n_rows), layout="constrained")
    return figure, figure.subplots(n_rows, n_columns, squeeze=False)


def mesh_of(fields: dict[str, Array]) -> Triangulation:
    quads = fields["connectivity"].astype(int).reshape(-1, 4)
    return Triangulation(*fields["points"][:, :2].T, np.vstack([quads[:, :3], quads[:, [0, 2, 3]]]))
