"""One HTML page from an output directory. It holds its pictures, and has no scripts."""

import base64
import json
import re
import warnings
from collections.abc import Callable, Iterable
from functools import cached_property
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from wilw_plot import charts, fields, solids
from wilw_plot.drawing import release
from wilw_plot.results import (Array, list_frames, read_columns, read_parts, read_sections,
                               read_surface, read_sweep)

STYLE = """
body { font: 15px/1.45 sans-serif; max-width: 1100px; margin: 1.5em auto; padding: 0 1em }
img { max-width: 100%; display: block } h2 { border-bottom: 1px solid #ccc; margin-top: 1.4em }
table { border-collapse: collapse; margin: .8em 0 } th, td { padding: .1em 1.4em .1em 0 }
th { text-align: left } pre { background: #f4f4f4; padding: 1em; overflow-x: auto }
.bad, .warning { padding: .5em .8em; border-left: 5px solid }
.bad { background: #fde8e8; border-color: #c00 }
.warning { background: #fff6dd; border-color: #d90 }
"""

FILES = ("summary.json", "check.json", "study.csv", "sweep.csv", "history.csv", "solution.pvd")
OUR_PICTURES = r"report_\d\d_[a-z]+\.(png|gif)"


class NoResults(Exception):
    """The directory is none of wilw's."""


def _text(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_text, value))
    return escape(f"{value:.6g}" if isinstance(value, float) else str(value))


def _probe_rows(probes: list[dict[str, Any]]) -> dict[str, dict[str, Any]]:
    """The last values of each, and then its minimum and its maximum."""
    rows = {}
    for i, probe in enumerate(probes, 1):
        extremes = {key: own for key, own in probe.items() if isinstance(own, dict)}
        rows[str(i)] = {key: own for key, own in probe.items() if key not in extremes}
        rows.update({f"{i}, {key}": own for key, own in extremes.items()})
    return rows


class Page:
    def __init__(self, directory: Path) -> None:
        self.directory = directory
        self.parts: list[str] = []
        self.n_pictures = 0

    def add(self, tag: str, text: str, kind: str = "") -> None:
        self.parts.append(f'<{tag} class="{kind}">{escape(text)}</{tag}>')

    def table(self, corner: str, rows: dict[str, dict[str, Any]]) -> None:
        columns = list(dict.fromkeys(column for row in rows.values() for column in row))
        if columns:
            head = "".join(f"<th>{escape(name)}</th>" for name in [corner, *columns])
            body = "".join(f"<tr><td>{escape(name)}</td>" + "".join(
                f"<td>{_text(row.get(column, ''))}</td>" for column in columns) + "</tr>"
                for name, row in rows.items())
            self.parts.append(f"<table><tr>{head}</tr>{body}</table>")

    def picture(self, name: str, kind: str, write: Callable[[Path], object]) -> None:
        self.n_pictures += 1
        path = self.directory / f"report_{self.n_pictures:02}_{name}.{kind}"
        write(path)
        data = base64.b64encode(path.read_bytes()).decode()
        self.parts.append(f'<img alt="{name}" src="data:image/{kind};base64,{data}">')

    def figures(self, title: str, figures: Iterable[Figure]) -> None:
        for number, figure in enumerate(figures):
            if number == 0:
                self.add("h2", title)
            self.picture(title.lower(), "png", lambda path: figure.savefig(path, dpi=100))
            release(figure)

    def attempt(self, what: str, work: Callable[[], None]) -> None:
        """A run that was killed may have left a file unfinished; the rest is still of use."""
        try:
            work()
        except Exception as error:
            self.add("p", f"Could not show {what}: {type(error).__name__}: {error}", "bad")


class Run:
    """The sections about one run or check."""

    def __init__(self, page: Page, directory: Path) -> None:
        self.page, self.directory = page, directory
        self.is_check = not (directory / "history.csv").exists() and \
            (directory / "check.json").exists()
        self.summary: dict[str, Any] = {}
        self.case = self._read("parameters.prm")

    def _read(self, name: str) -> str:
        path = self.directory / name
        return path.read_text(encoding="utf-8", errors="replace") if path.exists() else ""

    def show(self) -> None:
        self.page.attempt("the summary", self._status)
        self.page.attempt("the fields", self._fields)
        if (self.directory / "surface.csv").exists():
            self.page.attempt("the walls", self._wall_pressures)
        self.page.attempt("the numbers", self._numbers)
        if (self.directory / "history.csv").exists():
            self.page.attempt("the history", self._history)
        if self.case:
            self.page.add("h2", "Case")
            self.page.add("pre", self.case)

    def _status(self) -> None:
        text = self._read("check.json" if self.is_check else "summary.json")
        if not text:
            self.page.add("p", "This run has no summary: it is still going, or was killed.", "bad")
            return
        self.summary = summary = json.loads(text)
        course = f"after {summary['steps']} cycles, with a residual of {summary['residual']:.2g}," \
            if "residual" in summary else \
            f"at t = {summary['time']:.6g}, after {summary['steps']} steps"
        line = f"{summary['status'].capitalize()} {course} on {summary['active_cells']} cells."
        if summary["steady"]:
            line += " Only the forces are steady." if summary.get("converged_by") == "forces" \
                else " The flow is steady."
        message = summary.get("message", "")
        line += f" {message[:1].upper()}{message[1:]}"
        self.page.add("p", line, {"finished": "", "checked": "", "averaged": "warning"}.get(
            summary["status"], "bad"))
        for warning in summary["warnings"]:
            if warning != message:
                self.page.add("p", f"Warning: {warning}.", "warning")

    @cached_property
    def _walls(self) -> dict[str, dict[str, Array]]:
        return read_surface(self.directory)

    def _unfitted_walls(self) -> dict[str, dict[str, Array]]:
        if not (self.directory / "surface.csv").exists():
            return {}
        return {name: wall for name, wall in self._walls.items()
                if self.summary.get("boundaries", {}).get(name, {}).get("treatment") != "fitted"}

    def _wall_pressures(self) -> None:
        path = self.directory / "walls.vtu"
        is_solid = path.exists() and any("z" in wall for wall in self._walls.values())
        self.page.figures("Walls", charts.wall_pressures(self._walls) if not is_solid else (
            figure for _, figure in solids.pictures(path, list(self._unfitted_walls()))))
        if (self.directory / "sections.csv").exists():
            self.page.figures("Sections", charts.sections(read_sections(self.directory)))

    def _bodies(self, outline: fields.Outline) -> list[Array]:
        """The points of each."""
        if self.is_check:
            return outline.bodies
        return [np.stack([wall.get(axis, 0 * wall["x"]) for axis in "xyz"], axis=1)
                for wall in self._unfitted_walls().values()]

    def _focus(self) -> Array | None:
        """The middle of the smallest unfitted wall. A body that ends on a side of the box is most
        often cut by a plane of symmetry, and then that side is taken."""
        bodies = [wall for wall in self._unfitted_walls().values() if "z" in wall]
        if not bodies:
            return None
        body = min(bodies, key=lambda wall: float(wall["area"].sum()))
        focus = []
        for axis in "xyz":
            opening = np.average(body["normal_" + axis], weights=body["area"])
            focus.append(body[axis].min() if opening < -0.1 else body[axis].max() if opening > 0.1
                         else np.average(body[axis], weights=body["area"]))
        return np.array(focus)

    def _fields(self) -> None:
        if self.is_check:
            frames = [(0., self.directory / "geometry.pvtu")]
        elif (self.directory / "solution.pvd").exists():
            frames = list_frames(self.directory)
        else:
            return
        time, path = frames[-1]
        outline = fields.Outline(read_parts(path), self.is_check)
        is_axisymmetric = re.search(r'^ *set Axisymmetric *= *"?true', self.case, re.M | re.I)
        # Waves that the mesh has followed may be anywhere, so their picture shows the whole box.
        has_followed = self.summary.get("regrids") and "residual" not in self.summary
        views = fields.views_of(outline, bool(is_axisymmetric), self._focus(),
                                [] if has_followed else self._bodies(outline))
        clock = "cycle" if "residual" in self.summary else "t ="
        self.page.figures("Fields", fields.pictures(read_parts(path), views, f"{clock} {time:.6g}"))
        if len(frames) > 2:
            self.page.add("h2", "Animation")
            self.page.picture("animation", "gif",
                              lambda to: fields.animate(frames, clock, views[0], to))

    def _numbers(self) -> None:
        summary, page = self.summary, self.page
        if not summary:
            return
        page.add("h2", "Numbers")
        page.table("wall", {name: {"force": force, "moment": summary["moments"][name], **{
            f"{kind} coefficient": value
            for kind, value in summary.get("coefficients", {}).get(name, {}).items()}, **{
            kind.replace("_", " "): summary[kind][name]
            for kind in ("friction", "heat", "boundary_layer_cells")
            if name in summary.get(kind, {})}}
            for name, force in summary["forces"].items()})
        if any(summary["moments"].values()):
            page.add("p", "A moment is positive anticlockwise, seen from the tip of its axis; in "
                     "2D that is z. A positive moment coefficient turns the direction of the drag "
                     "towards that of the lift, which is nose down.")
        page.table("swing of", {name: {"force": swing["force"], "moment": swing["moment"], **{
            f"{kind} coefficient": value for kind, value in swing["coefficients"].items()}}
            for name, swing in summary.get("swings", {}).items()})
        page.table("boundary", {name: {"treatment": own["treatment"], "area": own["area"], **{
            f"flux of {variable}": value for variable, value in own.get("flux", {}).items()}}
            for name, own in summary["boundaries"].items()})
        page.table("body", summary.get("bodies", {}))
        page.table("error in", summary["errors"])
        page.table("probe", _probe_rows(summary["probes"]))
        page.table("", {key: summary[key] for key in ("minimum", "maximum")})
        page.table("totals", summary["totals"])

    def _history(self) -> None:
        columns = read_columns(self.directory / "history.csv")
        variables = [title[len("total "):] for title in columns if title.startswith("total ")]
        if next(iter(columns.values())).size:
            self.page.figures("Gauges", charts.gauges(columns, self.summary.get("probes", [])))
            self.page.figures("History", [charts.history(columns, variables),
                                          *charts.loops(columns)])


def _run_directory(page: Page, name: str, value: float) -> Path:
    """A constant that is named like another column has an underscore more in the table."""
    path = page.directory / f"{name}_{value:.12g}"
    return path if path.exists() else page.directory / f"{name.removesuffix('_')}_{value:.12g}"


def _study(page: Page) -> Path:
    """Returns the directory of its last run."""
    study = read_columns(page.directory / "study.csv")
    name, *columns = study
    page.figures("Convergence", [charts.convergence(study)])
    page.table(name, {f"{value:g}": {column: float(study[column][i]) for column in columns}
                      for i, value in enumerate(study[name])})
    page.add("h2", f"The run with {name} = {study[name][-1]:g}")
    return _run_directory(page, name, study[name][-1])


def _sweep(page: Page) -> Path:
    """Returns the directory of its last run."""
    columns, statuses = read_sweep(page.directory)
    name, *others = columns
    if n_bad := len(statuses) - statuses.count("finished") - statuses.count("averaged"):
        page.add("p", f"{n_bad} of the {len(statuses)} runs failed, were stopped or did not "
                 "converge.", "bad")
    page.figures("Sweep", [charts.sweep(columns, statuses)] if len(others) > 1 else [])
    page.table(name, {f"{value:g}": {"status": statuses[i],
                                     **{column: float(columns[column][i]) for column in others}}
                      for i, value in enumerate(columns[name])})
    page.add("h2", f"The run with {name} = {columns[name][-1]:g}")
    return _run_directory(page, name, columns[name][-1])


def write_report(directory: Path) -> Path:
    found = [directory / name for name in FILES if (directory / name).is_file()]
    if not found:
        raise NoResults(f"'{directory}' has no results of wilw; give a run's Output/Directory")
    for path in directory.iterdir():
        if re.fullmatch(OUR_PICTURES, path.name):
            path.unlink()

    page = Page(directory)
    title = f"wilw: {directory.resolve().name}"
    page.add("h1", title)
    with warnings.catch_warnings():
        # Such as a letter of a name that the font lacks; the tables have it.
        warnings.simplefilter("ignore")
        # A study and a run may have used the same directory.
        newest = max(found, key=lambda path: path.stat().st_mtime).stem
        if newest in ("study", "sweep"):
            series = _study if newest == "study" else _sweep
            page.attempt(f"the {newest}", lambda: Run(page, series(page)).show())
        else:
            Run(page, directory).show()
    report = directory / "report.html"
    report.write_text(
        f'<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8"><title>{escape(title)}'
        f"</title><style>{STYLE}</style></head><body>\n" + "\n".join(page.parts)
        + "\n</body></html>\n", encoding="utf-8", errors="replace")
    return report
