"""The thesis's seven heuristics: a job for each restart of each instance."""

import numpy as np

from gpusolve.backends import layout
from gpusolve.backends.clock import Clock
from gpusolve.backends.protocol import Backend
from gpusolve.backends.reference.platform.random import derive
from gpusolve.backends.wave import Wave
from gpusolve.problem.arrays import Ints, Records, starts
from gpusolve.search.outcome import Outcome
from gpusolve.settings import DEFAULT_PATIENCE, INITS, SCHEMES, Settings

FIRST_TOUR_SECONDS = 0.02


def tour_space(n: Ints | int) -> Ints | int:
    """What a job keeps: its best and current tours, and a second child or the moved points."""
    return 4 * n + 2


def run(
    backend: Backend, wave: Wave, settings: Settings, clock: Clock, given: Ints | None
) -> Outcome:
    """Searches each instance, from its tour in `given` if there are any."""
    restarts = settings.restarts or 1
    jobs = _jobs(wave, settings, restarts)
    n = wave.sizes[jobs["shape"]]
    offsets = starts(np.asarray(tour_space(n)))
    jobs["tours"] = offsets[:-1]
    session = backend.open(wave, int(offsets[-1]))
    if given is not None:
        session.write(given, jobs["shape"], jobs["tours"] + n)

    with clock.overtime(FIRST_TOUR_SECONDS):
        log = session.search(jobs, _scheme(settings, warm=given is not None), clock)
    # by_instance[instance, restart] is the job's index.
    by_instance = np.argsort(jobs["shape"], kind="stable").reshape(-1, restarts)
    winners = by_instance[
        np.arange(len(by_instance)), jobs["best_cost"][by_instance].argmin(axis=1)
    ]
    return Outcome(
        session.read(jobs["tours"][winners]),
        jobs["best_cost"][winners],
        jobs["round"][by_instance].sum(axis=1),
        _improvements(log, jobs, winners),
    )


def _scheme(settings: Settings, warm: bool) -> Records:
    scheme = np.zeros(1, layout.SCHEME)
    scheme["method"] = SCHEMES.index(settings.method)
    scheme["init"] = layout.GIVEN if warm else INITS.index(settings.init or "best-pair")
    scheme["patience"] = DEFAULT_PATIENCE if settings.patience is None else settings.patience
    scheme["alpha"] = round(settings.alpha * layout.ALPHA_ONE)
    table_beta = 0.5 if settings.method == "ip1" else 1.0
    scheme["beta"] = table_beta if settings.beta is None else settings.beta
    scheme["gamma"] = settings.gamma
    return scheme


def _jobs(wave: Wave, settings: Settings, restarts: int) -> Records:
    """Every instance's first restart comes before any second one, and long tours come first."""
    longest_first = np.argsort(-wave.sizes, kind="stable")
    jobs = np.zeros(restarts * len(longest_first), layout.SEARCH_JOB)
    jobs["shape"] = np.tile(longest_first, restarts)
    keys = derive(settings.seed, np.arange(restarts, dtype=np.uint64))
    jobs["key"] = np.repeat(keys, len(longest_first))
    jobs["best_cost"] = jobs["record"] = layout.NEVER

    n = wave.sizes[jobs["shape"]]
    delta, theta = ((n + 5) // 10, (3 * n + 10) // 20) if settings.method == "sp2" else (10, 15)
    theta = settings.theta or np.maximum(theta, settings.delta or 0)
    jobs["most"] = np.clip(theta, 1, np.maximum(1, n - 1))
    jobs["fewest"] = np.clip(settings.delta or delta, 1, jobs["most"])
    for field, share in ("earliest", settings.pi), ("latest", settings.sigma):
        jobs[field] = np.maximum(1, np.ceil(np.round(share * n, 9)))  # 0.3 * 10 is a hair above 3
    return jobs


def _improvements(log: Records, jobs: Records, winners: Ints) -> Ints:
    """The improvements of the restarts that won, with one that a time limit kept out of the log."""
    log = log[np.isin(log["job"], winners)]
    late = jobs[winners][jobs["best_cost"][winners] < jobs["record"][winners]]
    return np.concatenate(
        (
            np.column_stack((jobs["shape"][log["job"]], log["round"], log["cost"])),
            np.column_stack((late["shape"], late["round"], late["best_cost"])),
        )
    )
