"""Pictures of tours, schedules, convergence and batches. Needs the extra `plot`.

Each function draws on `axes`, or on a new figure, and returns the figure. Names are set as plain
text, never as Matplotlib's mathematics.
"""

from gpusolve.plots.results import plot_batch, plot_convergence
from gpusolve.plots.timeline import plot_timeline
from gpusolve.plots.tour import plot_tour

__all__ = ["plot_batch", "plot_convergence", "plot_timeline", "plot_tour"]
