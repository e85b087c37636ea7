"""What all figures share."""

import gc
from functools import partial
from typing import Any, TypeVar

import matplotlib
import numpy as np
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter
from matplotlib.tri import Triangulation

from wilw_plot.results import Array, Fields, triangles_of
from wilw_plot.sheets import Raster

Item = TypeVar("Item")

# A name from a case file is no formula, whatever dollar signs it has.
matplotlib.rcParams["text.parse_math"] = False

WIDTH = 11
SOLID = "#9aa5b1"


def panels(n_rows: int, n_columns: int, height: float = 3.2) -> tuple[Figure, Any]:
    figure = Figure(figsize=(WIDTH, height * n_rows), layout="constrained")
    return figure, figure.subplots(n_rows, n_columns, squeeze=False)


def evenly_chosen(items: list[Item], most: int) -> list[Item]:
    """The first, the last and some between; or all, if they are few."""
    return [items[i] for i in np.unique(np.linspace(0, len(items) - 1, most).round().astype(int))]


def release(figure: Figure) -> None:
    """A figure is full of cycles, and Python would let several pile up before it looks for them."""
    figure.clear()
    gc.collect()


def mesh_of(fields: Fields) -> Triangulation:
    return Triangulation(*fields["points"][:, :2].T, triangles_of(fields))


def varies(values: Array) -> bool:
    """By more than round-off."""
    finite = values[np.isfinite(values)]
    return bool(finite.size and np.ptp(finite) > max(1e-10 * abs(finite).max(), 1e-13))


def range_of(values: Array) -> tuple[float, float]:
    """Without the rarest extremes, and wide enough that round-off does not show."""
    finite = values[np.isfinite(values)]
    low, high = np.quantile(finite, [0.001, 0.999]) if finite.size else (0, 0)
    if finite.size and high - low < 0.01 * np.ptp(finite):
        low, high = finite.min(), finite.max()
    margin = 0 if varies(finite) else 5e-6 * max(abs(low), abs(high), 1e-8)
    return float(low - margin), float(high + margin)


def number_format(low: float, high: float) -> str:
    """With the digits that tell the ticks of this range apart."""
    return f"%.{max(6, 3 + int(np.log10(max(abs(low), abs(high)) / (high - low))))}g"


def scale_by_decades(panel: Any, values: Array) -> None:
    """A logarithmic y axis, unless the values span too little to be sure of a label on it."""
    positive = values[values > 0]
    if positive.size and positive.max() >= 10 * positive.min():
        panel.set(yscale="log")
        panel.yaxis.set_minor_formatter(NullFormatter())
    # Matplotlib's own labels are formulas, which are turned off.
    panel.yaxis.set_major_formatter(FormatStrFormatter("%.6g"))


def norm_of(low: float, high: float) -> Normalize:
    """A blast or a jet spans decades, and on an even scale only its core would show."""
    return LogNorm(low, high) if 10 * low < high < 1e6 * low else Normalize(low, high)


def add_colorbar(panel: Any, shades: Any) -> None:
    low, high = shades.norm.vmin, shades.norm.vmax
    ticks = LogLocator(subs=(1, 2, 5) if high < 1e3 * low else (1,))
    bar = panel.figure.colorbar(shades, cax=panel.inset_axes([1.02, 0, 0.02, 1]),
                                ticks=ticks if isinstance(shades.norm, LogNorm) else None,
                                format=number_format(low, high))
    bar.minorticks_off()


def shade(panel: Any, mesh: Triangulation | Raster, values: Array, levels: Array,
          colors: Any = "YlOrRd", has_contours: bool = True, norm: Normalize | None = None) -> Any:
    """A field from its first level to its last, on the colour of the solid."""
    scale = {"cmap": colors, "norm": norm or Normalize(levels[0], levels[-1])}
    if isinstance(mesh, Raster):
        values = np.where(mesh.is_fluid, values, np.nan)
        place = {"extent": tuple(mesh.box.T.flat), "origin": "lower"}
        shades = panel.imshow(values, interpolation="nearest", **place, **scale)
        contour = partial(panel.contour, **place)
    else:
        shades = panel.tripcolor(mesh, values, shading="gouraud", **scale)
        # To measure it, the layout would make an object of each triangle.
        shades.set_in_layout(False)
        contour = partial(panel.tricontour, mesh)
    inside = levels[(levels > np.nanmin(values)) & (levels < np.nanmax(values))]
    if has_contours and inside.size:
        contour(values, inside, colors="k", linewidths=0.3)
    panel.set(aspect=1, facecolor=SOLID)
    panel.margins(0)
    add_colorbar(panel, shades)
    return shades


def legend(panel: Any, lines: list[Any], names: list[str]) -> None:
    """Matplotlib would leave out a name that starts with an underscore."""
    labels = ["\u200b" + (name if len(name) <= 24 else name[:23] + "…") for name in names]
    panel.legend(lines, labels, fontsize=8, markerscale=3)
