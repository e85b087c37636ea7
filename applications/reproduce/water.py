"""A picture of water over a bed."""

import numpy as np
from matplotlib.figure import Figure

from wilw_plot.drawing import mesh_of, panels, shade
from wilw_plot.results import read_fields
from runner import Job, Runner, Size


def conical_island(runner: Runner, size: Size) -> Figure:
    """The water's rise in centimetres, as the wave meets the island and as it closes behind it."""
    jobs = [Job(f"conical_island_{end}", "conical_island",
                [f"h={(0.4, 0.2, 0.1)[size]}", f"Time/End time={end}"]) for end in (4, 7)]
    runner.run(jobs)
    figure, (row,) = panels(1, 2, 4.4)
    for panel, job, end in zip(row, jobs, (4, 7)):
        fields = read_fields(runner.directory(job))
        rise = np.where(fields["depth"] > 1e-4, 100 * (fields["water_level"] - 0.32), 0)
        shade(panel, mesh_of(fields), rise, np.array([-6, 6]), "RdBu_r", False)
        panel.tricontourf(mesh_of(fields), fields["depth"], [-1, 1e-4], colors="tan")
        panel.set(title=f"rise in cm at t = {end}", xlim=(-6, 6), ylim=(-6, 6))
    return figure
