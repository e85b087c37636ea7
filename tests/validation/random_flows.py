"""Draws ordinary flows past bodies, as the entries of case files."""

import math
import random
from dataclasses import dataclass

from harness import CASES


@dataclass
class Flow:
    """The stream has the pressure 1 and the speed of sound 1, and the body is about 1 long."""

    name: str
    entries: dict
    mach: float
    cell_size: float
    dimension: int

    # Whether the stream is uniform, the grid resolves the body, and the flow can settle.
    is_steady: bool

    # No grid resolves an aerofoil's sharp end. It is the wall's point of largest x.
    has_sharp_end: bool

    def text(self):
        return "".join(f"set {path} = {value}\n" for path, value in self.entries.items())


def listed(numbers):
    return ", ".join(f"{number:.9g}" for number in numbers)


def log_uniform(draw, low, high):
    return math.exp(draw.uniform(math.log(low), math.log(high)))


def outline(draw, kind):
    """A plane shape that is symmetric about the x axis."""
    half = draw.uniform(0.04, 0.3)
    if kind == "wedge":
        return f"polygon({listed([-0.5, 0, 0.5, -half, 0.5, half])})"
    if kind == "diamond":
        ridge = draw.uniform(-0.2, 0.2)
        return f"polygon({listed([-0.5, 0, ridge, -half / 2, 0.5, 0, ridge, half / 2])})"
    if kind == "block":
        return f"box({listed([-0.4, -half, 0.4, half])})"
    if kind == "plate":
        return f"box({listed([-0.02, -0.4, 0.02, 0.4])})"
    if kind == "bullet":
        return f"union(sphere(-0.2, 0, {half + 0.1}), box(-0.2, {-half - 0.1}, 0.5, {half + 0.1}))"
    return "sphere(0, 0, 0.5)"


def solid(draw, kind):
    half, span = draw.uniform(0.04, 0.3), draw.uniform(0.3, 0.5)
    slab = f"box({listed([-0.5, -0.5, -span, 0.5, 0.5, span])})"
    front = ", ".join(f"halfspace(-0.5, 0, 0, {-half}, {side}, 0)" for side in (-1, 1))
    back = ", ".join(f"halfspace(0.5, 0, 0, {half}, {side}, 0)" for side in (-1, 1))
    return {"wedge": f"intersection({slab}, {front})",
            "diamond": f"intersection({slab}, {front}, {back})",
            "block": f"box({listed([-0.4, -half, -span, 0.4, half, span])})",
            "plate": f"box({listed([-0.02, -0.4, -span, 0.02, 0.4, span])})",
            "bullet": "intersection(sphere(0.2, 0, 0, 0.5), halfspace(0.3, 0, 0, 1, 0, 0))",
            "ball": "sphere(0, 0, 0, 0.5)"}[kind]


def stream(mach, dimension, density="1.4"):
    return "; ".join([density, f"{mach:.9g}", *["0"] * (dimension - 1), "1"])


def in_free_air(draw, space, kind, mach):
    """A slow stream is steady only round a body without corners, or with a sharp end. Its total
    pressure is that of the `State` only if the far field is far."""
    is_plane = space == "plane"
    shift = [draw.uniform(-0.1, 0.1), draw.uniform(-0.1, 0.1) * is_plane]
    turn, n = draw.uniform(-4, 4), draw.choice([32, 64])
    entries = {"Mesh/Lower corner": listed([-32, -32 * is_plane]), "Mesh/Upper corner": "32, 32",
               "Mesh/Cells": listed([4, 4 if is_plane else 2]), "Boundary 1/Cell size": 1 / n,
               "Refinement/Smallest cell": "1/4096"}
    # A fast stream would leave a round body behind its shock.
    is_round = kind == "ball" and mach < 0.35
    if is_plane and not is_round:
        table = (CASES / "geometry/naca0012_extended.dat").as_posix()
        turned = f'rotate(curve("{table}"), {turn})'
        entries["Boundary 1/Shape"] = f"translate({turned}, {listed(shift)})"
        return "aerofoil", n, entries
    # That gives the nose eight cells per radius or more.
    width, n = 0.5 if is_round else draw.uniform(0.25, 0.3), 64
    entries["Boundary 1/Cell size"] = 1 / n
    entries["Boundary 1/Level set"] = f"1 - 4*(x - ({shift[0]}))^2 - ((y - ({shift[1]}))/{width})^2"
    return "ellipse", n, entries


def in_a_small_box(draw, space, kind, is_resolved):
    dimension = 3 if space == "3D" else 2
    n = draw.randint(*({2: (16, 24), 3: (10, 11)} if is_resolved else
                       {2: (4, 14), 3: (3, 5)})[dimension])
    shift = [draw.uniform(-0.5, 0.5) / n for _ in range(dimension)]
    shape = solid(draw, kind) if dimension == 3 else outline(draw, kind)
    if space == "axis":
        shift[1] = 0
    else:
        shape = f"rotate({shape}, {draw.uniform(-30, 30):.6f})"
    reach = math.ceil((1.5 if dimension == 2 else 1.1) * n)
    lower = [-reach] + [0 if space == "axis" else -reach] * (dimension - 1)
    return kind, n, {"Mesh/Lower corner": listed(i / n for i in lower),
                     "Mesh/Upper corner": listed([reach / n] * dimension),
                     "Mesh/Cells": listed(reach - low for low in lower),
                     "Boundary 1/Shape": f"translate({shape}, {listed(shift)})"}


def draw_flow(seed):
    """A third of the draws have a cloud of other gas upstream, and another third are resolved."""
    draw = random.Random(seed)
    space = draw.choice(["plane", "plane", "axis", "axis", "3D"])
    kind = draw.choice(["wedge", "diamond", "block", "plate", "bullet", "ball"])
    role = draw.choice(["coarse", "cloud", "resolved"])
    mach = log_uniform(draw, 0.1, 10)
    # To resolve a body in a slow stream takes minutes in 3D.
    if (space, role) == ("3D", "resolved") and mach < 1:
        role = "coarse"
    dimension, is_resolved = 3 if space == "3D" else 2, role == "resolved"
    degree = draw.choice(([2, 3] if is_resolved else [1, 2, 2, 3]) if dimension == 2 else
                         [2] if is_resolved else [1, 2])

    density, duration = "1.4", min(2 / mach, 4)
    if role == "cloud":
        ratio = log_uniform(draw, 1e-3, 1e3)
        square = " + ".join(["(x + 0.8)^2", "y^2", "z^2"][:dimension])
        density = f"if({square} < 0.06, {1.4 * ratio:.6g}, 1.4)"
        # Sound in a light gas sets the step.
        duration = min(1 / mach, 2, 15 * math.sqrt(ratio))

    kind, n, entries = (in_free_air(draw, space, kind, mach) if is_resolved and mach < 1 else
                        in_a_small_box(draw, space, kind, is_resolved))
    if is_resolved:
        # While a flow changes in time, so does its total pressure.
        entries.update({"Time/Steady": "true", "Time/Steady tolerance": 1e-7,
                        "Time/Most cycles": 400 if dimension == 2 else 100})
    else:
        entries.update({"Time/End time": duration, "Output/Interval": duration / 3,
                        "Output/History interval": duration / 20})
    sides = [axis + end for axis in "xyz"[:dimension] for end in "-+"]
    entries.update({
        "Dimension": dimension, "Axisymmetric": str(space == "axis").lower(),
        "Discretization/Degree": degree, "Output/Checkpoints": "false",
        "Initial condition/State": stream(mach, dimension, density),
        "Boundary 1/Name": "body", "Boundary 1/Condition": "wall",
        "Boundary 2/Sides": ", ".join(side for side in sides if (side, space) != ("y-", "axis")),
        "Boundary 2/Condition": "state", "Boundary 2/State": stream(mach, dimension)})
    return Flow(f"seed {seed}: {role} {kind}, {space}, Mach {mach:.3g}, degree {degree}, n = {n}",
                entries, mach, 1 / n, dimension, is_resolved, kind == "aerofoil")
