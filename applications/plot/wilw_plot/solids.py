"""Pictures of the walls of a 3D run as shaded solids."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import meshio
import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from wilw_plot.drawing import add_colorbar, norm_of, panels, range_of
from wilw_plot.results import Array


class Solids:
    """The faces of walls.vtu as triangles, whose normals point into the fluid."""

    def __init__(self, path: Path) -> None:
        mesh = meshio.vtu.read(path)
        fans = [(block.data[:, [0, i - 1, i]], b) for b, block in enumerate(mesh.cells)
                for i in range(2, block.data.shape[1])]
        self.corners: Array = mesh.points[np.concatenate([fan for fan, _ in fans])]
        self.values: dict[str, Array] = {}
        for name, blocks in mesh.cell_data.items():
            rows = np.concatenate([blocks[b] for _, b in fans]).reshape(len(self.corners), -1)
            self.values[name] = rows[:, 0] if rows.shape[1] == 1 else np.linalg.norm(rows, axis=1)
        self.numbers = {name: int(np.ravel(number)[0]) for name, number in mesh.field_data.items()}
        normals = np.cross(self.corners[:, 1] - self.corners[:, 0],
                           self.corners[:, 2] - self.corners[:, 0])
        self.normals = normals / np.linalg.norm(normals, axis=1, keepdims=True).clip(1e-300)

    def near(self, bodies: list[str]) -> Array:
        """Which triangles are not far from these walls, or all if there are none."""
        own = self.corners[np.isin(self.values["boundary"],
                                   [self.numbers.get(name, -1) for name in bodies])]
        points = (own if own.size else self.corners).reshape(-1, 3)
        margin = np.ptp(points, axis=0).max()
        middles = self.corners.mean(axis=1)
        return np.asarray(((middles > points.min(axis=0) - margin)
                           & (middles < points.max(axis=0) + margin)).all(axis=1))

    def draw(self, panel: Any, shown: Array, colors: Array, eye: Array) -> None:
        """Seen from far away along `eye`, with z up. A wall is drawn from the fluid's side only, so
        the near half of a vessel does not hide its inside."""
        eye = eye / np.linalg.norm(eye)
        right = np.cross([0, 0, 1], eye) / np.hypot(*eye[:2])
        screen = np.array([right, np.cross(eye, right)])
        seen = np.flatnonzero(np.logical_and(shown, self.normals @ eye > 0))
        seen = seen[np.argsort(self.corners[seen].mean(axis=1) @ eye)]
        lamp = (eye + [0.3, 0.5] @ screen) / np.sqrt(1.34)
        lit = colors[seen, :3] * (0.55 + 0.45 * (self.normals[seen] @ lamp).clip(0, 1))[:, None]
        panel.add_collection(PolyCollection(self.corners[seen] @ screen.T, facecolors=lit,
                                            linewidths=0, antialiaseds=False, rasterized=True))
        panel.autoscale()
        panel.set_aspect(1, adjustable="datalim")
        panel.axis("off")
        for name, tip in zip("xyz", screen.T):
            panel.annotate(name, (0.08, 0.1), 30 * tip, "axes fraction", "offset points",
                           {"arrowstyle": "<-", "shrinkB": 0}, ha="center", va="center")


def pictures(path: Path, bodies: list[str]) -> Iterator[tuple[str, Figure]]:
    """Each field from above and from below, or from the far side if the ground hides that."""
    solids = Solids(path)
    shown = solids.near(bodies)
    is_on_ground = (solids.normals[np.flatnonzero(shown), 2] < -0.2).mean() < 0.05
    eyes = np.array([[-1, -0.6, 0.8], [1, 0.7, 0.8] if is_on_ground else [-0.8, 1, -0.7]])
    for name, values in solids.values.items():
        if name == "boundary" or name == "pressure" and "pressure_coefficient" in solids.values \
                or name == "heat_flux" and not values.any():
            continue
        figure, (axes,) = panels(1, 2, 4.6)
        figure.suptitle(f"{name.replace('_', ' ')} on the walls")
        ends = range_of(values[np.flatnonzero(shown)])
        scale = ScalarMappable(norm_of(*ends) if "pressure" in name else Normalize(*ends), "turbo")
        colors = np.where(np.isfinite(values)[:, None], scale.to_rgba(values), 0.8)
        for panel, eye in zip(axes, eyes):
            solids.draw(panel, shown, colors, eye)
        add_colorbar(axes[1], scale)
        yield name, figure
