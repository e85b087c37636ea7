"""Pictures of the tables: the walls' pressure, the history, a study and a sweep."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, NullFormatter

from wilw_plot.drawing import (evenly_chosen, legend, number_format, panels, range_of,
                               scale_by_decades)
from wilw_plot.results import Array

# A longer legend would not fit its panel.
MOST_LINES = 8


def _plot_wall(panel: Any, title: str, wall: dict[str, Array], axes: str, column: str = "") -> None:
    """Of a curve in the plane of two `axes`, against the one along which it is longest. The
    `column` is by default its pressure."""
    column = column or ("pressure_coefficient" if "pressure_coefficient" in wall else "pressure")
    axis, other = list(axes)[::1 if 2.1 * np.ptp(wall[axes[0]]) >= np.ptp(wall[axes[1]]) else -1]
    faces_up = wall["normal_" + other] <= 0
    sides = {f"facing {sign}{other}": side
             for sign, side in (("+", faces_up), ("-", ~faces_up)) if side.any()}
    legend(panel, [panel.plot(wall[axis][side], wall[column][side], ".", markersize=2)[0]
                   for side in sides.values()], list(sides))
    panel.set(title=title, xlabel=axis, ylabel=column.replace("_", " "))
    # A constant's round-off is no curve.
    low, high = range_of(wall[column])
    panel.update_datalim([(wall[axis][0], low), (wall[axis][0], high)])
    panel.autoscale()
    panel.yaxis.set_major_formatter(FormatStrFormatter(number_format(low, high)))


def _friction(name: str, wall: dict[str, Array]) -> Figure:
    """The shear stress along the longer axis, and the heat flux or else the temperature."""
    tangent = np.array([-wall["normal_y"], wall["normal_x"]])
    forwards = np.sign(tangent[0 if 2.1 * np.ptp(wall["x"]) >= np.ptp(wall["y"]) else 1])
    shear = forwards * (tangent * [wall["friction_x"], wall["friction_y"]]).sum(axis=0)
    thermal = "heat_flux" if wall["heat_flux"].any() or "temperature" not in wall else "temperature"
    figure, (axes,) = panels(1, 2)
    for panel, column in zip(axes, ("shear_stress", thermal)):
        _plot_wall(panel, name, {**wall, "shear_stress": shear}, "xy", column)
    return figure


def wall_pressures(walls: dict[str, dict[str, Array]]) -> Iterator[Figure]:
    """Those of 2D. In 1D a wall is only a point."""
    for name, wall in walls.items():
        if "y" in wall and "z" not in wall:
            figure, ((panel,),) = panels(1, 1)
            _plot_wall(panel, name, wall, "xy")
            yield figure
            if "friction_x" in wall:
                yield _friction(name, wall)


def _in_pairs(count: int) -> tuple[Figure, Any]:
    """So many panels, two in a row."""
    figure, axes = panels(-(-count // 2), min(count, 2))
    for panel in axes.flat[count:]:
        panel.remove()
    return figure, axes.flat


def sections(planes: dict[str, dict[str, dict[str, Array]]]) -> Iterator[Figure]:
    """A panel for each plane and wall."""
    cuts = [(plane, name, wall) for plane, walls in planes.items() for name, wall in walls.items()]
    if cuts:
        figure, axes = _in_pairs(len(cuts))
        for panel, (plane, name, wall) in zip(axes, cuts):
            _plot_wall(panel, f"{name} at {plane}", wall, "xyz".replace(plane[0], ""))
        yield figure


def gauges(columns: dict[str, Array], probes: list[dict[str, Any]]) -> Iterator[Figure]:
    """The pressure at each probe that a wave has reached. Its peak is that of every step, so it
    may lie above the history's rows."""
    reached = [(i, probe) for i, probe in enumerate(probes, 1) if probe.get("arrival") is not None]
    if not reached:
        return
    reached = evenly_chosen(reached, MOST_LINES)
    figure, axes = _in_pairs(len(reached))
    for panel, (i, probe) in zip(axes, reached):
        times, record = columns["time"], columns[f"probe {i} pressure"]
        peak = probe["maximum"]["pressure"]
        panel.plot(times, record)
        panel.locator_params(axis="x", nbins=5)
        marks = [panel.plot(times[record.argmax()], peak, "ro", markersize=3)[0],
                 panel.axvline(probe["arrival"], color="gray", linestyle=":")]
        legend(panel, marks, [f"peak {peak:.4g}", f"arrival {probe['arrival']:.4g}"])
        place = ", ".join(f"{x:.4g}" for x in probe["point"])
        panel.set(title=f"probe {i} at ({place}): impulse {probe['impulse']:.4g}", xlabel="t",
                  ylabel="pressure")
        panel.yaxis.set_major_formatter(FormatStrFormatter(number_format(*range_of(record))))
    yield figure


def _without_noise(groups: dict[str, dict[str, Array]]) -> dict[str, dict[str, Array]]:
    """Symmetry leaves only round-off of some components of a vector."""
    sizes = {quantity: np.nanmax(np.abs(list(lines.values())))
             for quantity, lines in groups.items()}
    vectors = {quantity: re.sub(r"_[xyz]\b|^\w+(?= coefficient)", "", quantity)
               for quantity in groups}
    return {quantity: lines for quantity, lines in groups.items()
            if sizes[quantity] >= 1e-8 * max(sizes[other] for other in groups
                                             if vectors[other] == vectors[quantity])
            and (quantity.startswith("total") or sizes[quantity] > 0)}


def history(columns: dict[str, Array], variables: list[str]) -> Figure:
    """A panel for each quantity, with a line for each boundary or probe."""
    conserved = "|".join(re.escape(name) for name in sorted(variables, key=len, reverse=True))
    clock, times = next(iter(columns.items()))
    groups: dict[str, dict[str, Array]] = {}
    for title, values in list(columns.items())[1:]:
        if found := re.fullmatch(r"(probe \d+) (.*)", title, re.S):
            quantity, name = found[2] + " at the probes", found[1]
        elif found := re.fullmatch(
                rf"(flux (?:{conserved})|\w+ coefficient|[a-z_]+_[xyz]) (.*)",
                title, re.S):
            quantity, name = found[1], found[2]
        else:
            quantity, name = title, ""
        groups.setdefault(quantity, {})[name] = values
    groups = _without_noise(groups)
    figure, axes = panels(-(-len(groups) // 3), 3, 2.3)
    for panel, (quantity, lines) in zip(axes.flat, groups.items()):
        style = "-" if len(times) > 1 else "."
        title = quantity
        if len(lines) > MOST_LINES:
            title += f", {MOST_LINES} of {len(lines)}"
            lines = dict(evenly_chosen(list(lines.items()), MOST_LINES))
        drawn = [panel.plot(times, values, style)[0] for values in lines.values()]
        if "" not in lines:
            legend(panel, drawn, list(lines))
        panel.set(title=title, xlabel="t" if clock == "time" else clock)
        if quantity == "residual":
            scale_by_decades(panel, lines[""])
            continue
        # A constant's round-off is no history.
        low, high = range_of(np.concatenate(list(lines.values())))
        panel.update_datalim([(times[0], low), (times[0], high)])
        panel.autoscale()
        panel.yaxis.set_major_formatter(FormatStrFormatter(number_format(low, high)))
    for panel in axes.flat[len(groups):]:
        panel.remove()
    return figure


def loops(columns: dict[str, Array]) -> Iterator[Figure]:
    """The loads on each body that turns to and fro, against its angle."""
    for title, angles in columns.items():
        found = re.fullmatch(r"(angle_[xyz]) (.*)", title, re.S)
        if not found or not np.diff(angles).min(initial=0) < 0 < np.diff(angles).max(initial=0):
            continue
        loads = [f"{kind} coefficient {found[2]}" for kind in ("lift", "moment")]
        if loads[0] in columns:
            figure, axes = panels(1, 2)
            for panel, load in zip(axes.flat, loads):
                panel.plot(angles, columns[load])
                panel.set(xlabel=f"{found[1]} in degrees", ylabel=load)
                panel.grid(alpha=0.3)
            yield figure


def convergence(study: dict[str, Array]) -> Figure:
    """Against the cell size with the mean order, or else against the constant that varies."""
    figure, ((panel,),) = panels(1, 1, 4.5)
    name = next(iter(study))
    study = {title: column[np.argsort(study[name])] for title, column in study.items()}
    sizes = study["cell_size"]
    refines = sizes.max() > 1.05 * sizes.min()
    for norm in ("l1", "l2", "linf"):
        label = norm.capitalize()
        if refines and (study[norm] > 0).all():
            label += f": order {np.polyfit(np.log(sizes), np.log(study[norm]), 1)[0]:.2f}"
        panel.plot(sizes if refines else study[name], study[norm], "o-", label=label)
    panel.set(xlabel="cell size" if refines else name, ylabel="error")
    if (study["l2"] > 0).all():
        scale_by_decades(panel, np.concatenate([study[norm] for norm in ("l1", "l2", "linf")]))
    if refines:
        panel.set(xscale="log")
        panel.set_xticks(sizes, [f"{size:.3g}" for size in sizes])
        panel.xaxis.set_minor_formatter(NullFormatter())
    panel.grid(alpha=0.3)
    panel.legend()
    return figure


def sweep(columns: dict[str, Array], statuses: list[str]) -> Figure:
    """Each load against the constant, and each wall's polar. Crosses have not converged."""
    name, _, *loads = columns
    pairs = [(name, load) for load in loads]
    pairs += [("drag" + load[len("lift"):], load) for load in loads
              if load.startswith("lift coefficient ")]
    figure, axes = _in_pairs(len(pairs))
    order = np.argsort(columns[name])
    columns = {title: column[order] for title, column in columns.items()}
    is_good = np.isin(statuses, ("finished", "averaged"))[order]
    for panel, (across, up) in zip(axes, pairs):
        panel.plot(columns[across][is_good], columns[up][is_good], "o-")
        if not is_good.all():
            legend(panel, panel.plot(columns[across][~is_good], columns[up][~is_good], "rx"),
                   ["not converged"])
        panel.set(xlabel=across, ylabel=up)
        panel.grid(alpha=0.3)
    return figure
