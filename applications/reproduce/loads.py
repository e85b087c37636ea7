"""Loads on walls in 3D, as the report draws them."""

from pathlib import Path

from matplotlib.figure import Figure

from wilw_plot import solids
from runner import Job, Runner, Size


def draw_walls(directory: Path, body: str, field: str) -> Figure:
    return next(figure for name, figure in solids.pictures(directory / "walls.vtu", [body])
                if name == field)


def tnt_wall(runner: Runner, size: Size) -> Figure:
    """The peak pressure on the house and the ground."""
    charge = Job("tnt_charge", "tnt_charge", ["Output/Checkpoints=true"])
    job = Job("tnt_wall", "tnt_wall", [f"h=1/{(4, 16, 32)[size]}",
                                       f"Initial condition/From={runner.directory(charge)}"])
    runner.run([charge])
    runner.run([job])
    return draw_walls(runner.directory(job), "house", "peak_pressure")


def store_release(runner: Runner, size: Size) -> Figure:
    """The pressure on the store and the wing at the end."""
    job = Job("store_release", "store_release", [f"h=1/{(4, 8, 16)[size]}"])
    runner.run([job])
    return draw_walls(runner.directory(job), "store", "pressure_coefficient")
