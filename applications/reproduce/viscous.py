"""Pictures of viscous flows. Each function draws one."""

import numpy as np
from matplotlib.figure import Figure

from wilw_plot.drawing import mesh_of, panels, shade
from wilw_plot.results import read_fields
from runner import Job, Runner, Size


def vortex_street(runner: Runner, size: Size) -> Figure:
    """The vorticity behind a cylinder at a Reynolds number of 100."""
    job = Job("vortex_street", "vortex_street", [f"h=1/{(4, 8, 16)[size]}"])
    runner.run([job])
    fields = read_fields(runner.directory(job))
    figure, ((panel,),) = panels(1, 1, 3.4)
    shade(panel, mesh_of(fields), fields["vorticity"], np.array([-2, 2]), "RdBu_r", False)
    panel.set(title="vorticity", xlim=(-2, 16), ylim=(-2.6, 2.6))
    return figure


def viscous_shock_tube(runner: Runner, size: Size) -> Figure:
    """The density where the reflected shock has met the boundary layer."""
    job = Job("viscous_shock_tube", "viscous_shock_tube",
              [f"Refinement/Flow cell=1/{(64, 128, 256)[size]}"])
    runner.run([job])
    fields = read_fields(runner.directory(job))
    figure, ((panel,),) = panels(1, 1, 4.4)
    shade(panel, mesh_of(fields), fields["density"], np.linspace(20, 120, 21))
    panel.plot(0.58, 0.137, "b+", markersize=12)
    panel.set(title="density, with the published triple point", xlim=(0.4, 1), ylim=(0, 0.25))
    return figure
