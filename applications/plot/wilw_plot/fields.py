"""Pictures of the solution."""

import pickle
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter
from PIL import Image

from wilw_plot.drawing import (WIDTH, evenly_chosen, mesh_of, norm_of, number_format, panels,
                               range_of, release, shade, varies)
from wilw_plot.results import Array, Fields, joined, read_parts
from wilw_plot.sheets import Sample, Sheet
from wilw_plot.slices import cut

MOST_FRAMES = 60
SEGMENTS_PER_LINE = 1000

# The conserved variables of the built-in laws say nothing that the primitive ones do not.
UNSHOWN = ("points", "connectivity", "momentum", "momentum_x", "energy", "discharge",
           "discharge_x")


def scalars_of(fields: Fields) -> dict[str, Array]:
    """What is worth a picture, with the length of each vector."""
    shown = {name if values.ndim == 1 else f"|{name}|":
             values if values.ndim == 1 else np.linalg.norm(values, axis=1)
             for name, values in fields.items() if name not in UNSHOWN}
    return dict(sorted(shown.items(),
                       key=lambda item: (item[0] in ("schlieren", "level"), item[0][:1] == "|")))


def _first_variable(fields: Fields) -> dict[str, Array]:
    return next({name: values} for name, values in fields.items() if values.ndim == 1)


class Outline:
    """What the views of a frame are chosen by."""

    def __init__(self, parts: Iterable[Fields], has_boundaries: bool = False) -> None:
        self.is_refined = False
        ticks: list[list[Array]] = [[], [], []]
        bodies: dict[float, list[Array]] = {}
        for part in parts:
            self.dimension = {2: 1, 4: 2, 8: 3}[part["connectivity"].shape[1]]
            self.is_refined |= "level" in part and bool(part["level"].any())
            for own, coordinates in zip(ticks, part["points"].T):
                own.append(np.unique(coordinates))
            for number in np.unique(part["boundary"] if has_boundaries else np.empty(0)):
                points = part["points"][part["boundary"] == number]
                bodies.setdefault(number, []).extend([points.min(axis=0), points.max(axis=0)])

        # The coordinates that occur, in order, for each axis.
        self.ticks = [np.unique(np.concatenate(own)) for own in ticks]
        self.box = np.array([own[[0, -1]] for own in self.ticks]).T

        # Points that span each body of a check.
        self.bodies = [np.array(points) for number, points in bodies.items() if number > 0]


@dataclass(frozen=True)
class View:
    """How a frame becomes flat: as it is, mirrored about its axis, or cut by a plane."""

    box: Array
    """The lower and the upper corner of the frame."""

    is_mirrored: bool = False
    plane: tuple[int, float] | None = None

    window: Array | None = None
    """The lower and the upper corner of what is shown, in the flat coordinates; else all is."""

    @property
    def title(self) -> str:
        return f" at {'xyz'[self.plane[0]]} = {self.plane[1]:.4g}" if self.plane else ""

    @property
    def axes(self) -> str:
        return "xyz".replace("xyz"[self.plane[0]], "") if self.plane else "xy"

    def blank_sheet(self) -> Sheet:
        if self.window is not None:
            return Sheet(self.window)
        box = np.delete(self.box, self.plane[0] if self.plane else 2, axis=1)
        if self.is_mirrored:
            box[0, 1] = -box[1, 1]
        return Sheet(box)

    def of(self, fields: Fields) -> Fields:
        flat = self._flat(fields)
        if self.window is None or not len(flat["connectivity"]):
            return flat
        cells = flat["connectivity"].astype(int)
        corners = flat["points"][cells, :2]
        cells = cells[((corners.max(axis=1) > self.window[0])
                       & (corners.min(axis=1) < self.window[1])).all(axis=1)]
        used, renumbered = np.unique(cells, return_inverse=True)
        return {name: renumbered.reshape(cells.shape).astype(float) if name == "connectivity"
                else values[used] for name, values in flat.items()}

    def _flat(self, fields: Fields) -> Fields:
        if self.plane:
            return cut(fields, *self.plane, self.box[:, self.plane[0]])
        if not self.is_mirrored:
            return fields
        return joined([fields, {**fields, "points": fields["points"] * [1, -1, 1]}])


def _window(box: Array, bodies: list[Array]) -> Array | None:
    """Round the bodies, each given by its points, that would be specks in the whole box."""
    small = [body for body in bodies
             if 0 < np.ptp(body, axis=0).max() < np.ptp(box, axis=0).max() / 3]
    if not small:
        return None
    low, high = np.concatenate(small).min(axis=0), np.concatenate(small).max(axis=0)
    margin = 0.6 * (high - low).max()
    return np.asarray(np.clip([low - margin, high + margin], box[0], box[1]))


def views_of(outline: Outline, is_axisymmetric: bool, focus: Array | None,
             bodies: list[Array]) -> list[View]:
    """In 3D the planes go through the `focus`, or the middle, or the nearest place with fluid."""
    box = outline.box
    window = _window(box, bodies) if outline.is_refined and outline.dimension > 1 else None
    if outline.dimension < 3:
        is_mirrored = is_axisymmetric and box[0, 1] < 1e-6 * box[1, 1]
        if window is not None and is_mirrored:
            window[0, 1] = -window[1, 1]
        return [View(box, is_mirrored, window=None if window is None else window[:, :2])]
    low, high = box if window is None else window
    centre = (low + high) / 2 if focus is None else focus
    nearest = np.array([own[abs(own - at).argmin()] for own, at in zip(outline.ticks, centre)])
    nearest[abs(nearest) < 1e-4 * (high - low)] = 0
    return [View(box, plane=(axis, float(nearest[axis])),
                 window=None if window is None else np.delete(window, axis, 1))
            for axis in (2, 1, 0)]


def sheets_of(parts: Iterable[Fields], views: list[View],
              choose: Callable[[Fields], dict[str, Array]] = scalars_of) -> list[Sheet]:
    """One for each view, with the scalars that are chosen."""
    sheets = [view.blank_sheet() for view in views]
    for part in parts:
        for view, sheet in zip(views, sheets):
            flat = view.of(part)
            sheet.add({**choose(flat), **{key: flat[key] for key in ("points", "connectivity")}})
    return sheets


def _segments(cells: Fields, values: Array) -> LineCollection:
    """Each line is a costly object, so it holds many segments, with gaps between them."""
    ends = np.stack([cells["points"][:, 0], values], axis=1)[cells["connectivity"].astype(int)]
    curve = np.pad(ends, [(0, 0), (0, 1), (0, 0)], constant_values=np.nan).reshape(-1, 2)
    step = 3 * SEGMENTS_PER_LINE
    return LineCollection([curve[start:start + step] for start in range(0, len(curve), step)])


def draw(sheet: Sheet, view: View, ranges: dict[str, tuple[float, float]], title: str) -> Figure:
    """A panel for each of the named `ranges`."""
    is_line = sheet.is_line
    shown = sheet.extent if view.window is None else view.window
    width, height = (3, 1) if is_line else np.ptp(shown, axis=0)
    n_columns = min(len(ranges), 1 if width > 3.2 * height else 2 if width > 0.6 * height else 4)
    n_rows = -(-len(ranges) // n_columns)
    tall = 3.2 if is_line else min((WIDTH / n_columns - 1.5) * height / width, 6.5) + 0.8
    figure, axes = panels(n_rows, n_columns, tall + 0.3 / n_rows)
    figure.suptitle(title + view.title)
    scalars = sheet.raster.images if sheet.raster else sheet.cells()
    mesh = None if is_line else sheet.raster or mesh_of(scalars)
    for panel, (name, (low, high)) in zip(axes.flat, ranges.items()):
        values = np.nan_to_num(scalars[name], nan=low, posinf=high, neginf=low)
        sample = sheet.samples[name].values
        if mesh is None:
            values = scalars[name] if name == "arrival" else values
            panel.add_collection(_segments(scalars, values))
            panel.update_datalim([(shown[0, 0], low), (shown[0, 0], high)])
            panel.autoscale()
            panel.yaxis.set_major_formatter(FormatStrFormatter(number_format(low, high)))
        elif name == "schlieren":
            # The field is scaled for shocks, and would show a smooth flow all black.
            typical = float(np.median(sample)) if sample.size else low
            power = np.log(0.6) / np.log(np.clip(typical, 1e-9, 0.6))
            shade(panel, mesh, values.clip(0) ** power, np.array([0, 1]), "gray", False)
        elif name == "arrival":
            # Above its scale, this map is white.
            values = np.nan_to_num(values.clip(max=high) + 0 * scalars[name],
                                   nan=high + (high - low))
            shade(panel, mesh, values, np.array([low, high]),
                  colormaps["viridis"].with_extremes(over="white"), False)
        elif name.startswith("vorticity"):
            # Walls have far more of it than any wake.
            most = float(np.quantile(abs(sample), 0.9)) if sample.size else high
            shade(panel, mesh, values, np.array([-1, 1]) * (most or 1), "RdBu_r", False)
        elif name == "level":
            shade(panel, mesh, values, np.array([low, high]), "cividis", False)
        else:
            # A speed starts from rest, so its least values say nothing.
            norm = norm_of(low, high) if re.search("pressure|density", name) else None
            levels = norm.inverse(np.linspace(0, 1, 21)) if norm else np.linspace(low, high, 21)
            shade(panel, mesh, values, np.asarray(levels), "viridis", varies(sample), norm)
        panel.set(title=name, xlabel=view.axes[0], ylabel="" if is_line else view.axes[1])
        if not is_line:
            panel.set(xlim=shown[:, 0], ylim=shown[:, 1])
    for panel in axes.flat[len(ranges):]:
        panel.remove()
    return figure


def pictures(parts: Iterable[Fields], views: list[View], title: str) -> Iterator[Figure]:
    for view, sheet in zip(views, sheets_of(parts, views)):
        ranges = {name: range_of(sample.values) for name, sample in sheet.samples.items()
                  if (name != "schlieren" or not sheet.is_line)
                  and (name != "level" or sample.values.any())}
        if ranges:
            yield draw(sheet, view, ranges, title)


def _image(figure: Figure) -> Image.Image:
    figure.set_dpi(70)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    image = Image.fromarray(np.array(canvas.buffer_rgba())).convert("RGB")
    release(figure)
    return image


def animate(frames: list[tuple[float, Path]], clock: str, view: View, path: Path) -> None:
    """The first variable, on one scale for all frames."""
    chosen = evenly_chosen(frames, MOST_FRAMES)
    overall = Sample()
    # The scale is known only after the last frame, and until then the sheets wait on disk.
    with tempfile.TemporaryFile(dir=path.parent) as waiting:
        for _, file in chosen:
            (sheet,) = sheets_of(read_parts(file), [view], _first_variable)
            ((name, sample),) = sheet.samples.items()
            overall.add(sample.values)
            pickle.dump(sheet, waiting)
        waiting.seek(0)
        ranges = {name: range_of(overall.values)}
        images = (_image(draw(pickle.load(waiting), view, ranges, f"{clock} {time:.6g}"))
                  for time, _ in chosen)
        next(images).save(path, save_all=True, append_images=images, loop=0,
                          duration=max(100, 3000 // len(chosen)))
