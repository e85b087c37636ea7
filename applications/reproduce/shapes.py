"""Writes the geometry files of the example cases: shapes.py DIRECTORY [SUBDIVISIONS]."""

import sys
from pathlib import Path

import numpy as np

from wilw_plot.results import Array
from runner import DATA

M6_SPAN = 1.1963


def sphere_facets(n_subdivisions: int) -> Array:
    """An octahedron on the unit sphere, each of whose facets is split in four so many times."""
    signs = np.array([[x, y, z] for x in (1., -1.) for y in (1., -1.) for z in (1., -1.)])
    facets = np.array([np.diag(sign)[::int(sign.prod())] for sign in signs])
    for _ in range(n_subdivisions):
        middles = facets + np.roll(facets, -1, axis=1)
        middles /= np.linalg.norm(middles, axis=2, keepdims=True)
        corners = np.stack([facets, middles, np.roll(middles, 1, axis=1)], axis=2)
        facets = np.concatenate([corners.reshape(-1, 3, 3), middles])
    return facets


def aircraft_facets() -> Array:
    """Four ellipsoids that run through each other: a fuselage, a wing, a tailplane and a fin.

    Each is a closed shell of its own, as the parts of an assembly are.
    """
    ball = sphere_facets(4)
    parts = []
    for middle, radii, sweep in (((0, 0, 0), (1, 0.14, 0.14), (0, 0)),
                                 ((-0.1, 0, 0), (0.24, 0.8, 0.035), (0.55, 0)),
                                 ((0.72, 0, 0), (0.11, 0.33, 0.02), (0.5, 0)),
                                 ((0.68, 0, 0.12), (0.14, 0.02, 0.22), (0, 0.7))):
        part = ball * np.array(radii)
        part[..., 0] += sweep[0] * abs(part[..., 1]) + sweep[1] * part[..., 2]
        parts.append(part + np.array(middle))
    return np.concatenate(parts)


def wing_facets(section: Array, stations: Array, has_round_tip: bool) -> Array:
    """A wing along y. Each row of `stations` has y, the nose's x, and the chord.

    The `section` has rows of x and half the thickness, which is 0 at both ends. A round tip is half
    of its body of revolution. The root is left open, so it must lie outside the box.
    """
    x, z = np.concatenate([section, section[-2:0:-1] * [1, -1]]).T
    rings = [np.column_stack([nose + chord * x, np.full_like(x, y), chord * z])
             for y, nose, chord in stations]
    tip = rings[-1]
    for angle in np.linspace(0, np.pi / 2, 9 if has_round_tip else 2)[1:]:
        reach = has_round_tip * np.sin(angle) * abs(tip[:, 2])
        rings.append(np.column_stack([tip[:, 0], tip[:, 1] + reach,
                                      np.round(np.cos(angle), 12) * tip[:, 2] + 0.0]))
    inner, outer = np.concatenate(rings[:-1]), np.concatenate(rings[1:])
    inner_next, outer_next = (np.concatenate(np.roll(part, -1, axis=1))
                              for part in (rings[:-1], rings[1:]))
    facets = np.concatenate([np.stack([inner, inner_next, outer_next], axis=1),
                             np.stack([inner, outer_next, outer], axis=1)])
    areas = np.cross(facets[:, 1] - facets[:, 0], facets[:, 2] - facets[:, 0])
    return np.asarray(facets[areas.any(axis=1)])


def onera_m6_stations(y: Array) -> Array:
    """The planform of AGARD AR-138, in metres."""
    nose = y * np.tan(np.radians(30))
    return np.column_stack([y, nose, 0.8059 + y * np.tan(np.radians(15.8)) - nose])


def onera_m6_facets() -> Array:
    """The last tenth of its section is thinned to a sharp edge."""
    section = np.loadtxt(DATA / "onera_d.dat")
    section[:, 1] -= section[-1, 1] * np.clip(10 * section[:, 0] - 9, 0, 1)**2
    return wing_facets(section, onera_m6_stations(np.array([-0.05, M6_SPAN])), True)


def write_stl(path: Path, facets: Array) -> None:
    records = np.zeros(len(facets), [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("", "<u2")])
    normals = np.cross(facets[:, 1] - facets[:, 0], facets[:, 2] - facets[:, 0])
    records["normal"] = normals / np.linalg.norm(normals, axis=1, keepdims=True)
    records["corners"] = facets
    path.write_bytes(b"wilw".ljust(80) + len(facets).to_bytes(4, "little") + records.tobytes())


def write_naca0012(path: Path, last_coefficient: float, length: float) -> None:
    """In Selig's format. The thickness with this coefficient of x^4 must vanish at x = `length`."""
    angles = np.linspace(0, 2 * np.pi, 129)
    x = length * (1 + np.cos(angles)) / 2
    half = 0.6 * (0.2969 * np.sqrt(x)
                  + np.polyval([last_coefficient, 0.2843, -0.3516, -0.1260, 0], x))
    np.savetxt(path, np.column_stack([x, np.round(half * np.sign(np.pi - angles), 7) + 0.0]),
               fmt="%10.7f", header="NACA 0012", comments="")


if __name__ == "__main__":
    write_naca0012(Path(sys.argv[1]) / "naca0012.dat", -0.1036, 1)
    # Vassberg and Jameson keep the original coefficient, and go on to where the two sides meet.
    write_naca0012(Path(sys.argv[1]) / "naca0012_extended.dat", -0.1015, 1.0089304115)
    write_stl(Path(sys.argv[1]) / "onera_m6.stl", onera_m6_facets())
    write_stl(Path(sys.argv[1]) / "sphere.stl", sphere_facets(int([*sys.argv, "5"][2])))
