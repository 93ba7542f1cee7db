"""gpusolve info, and gpusolve selftest"""

from typing import Annotated

from typer import Exit, Option

from gpusolve.backends import timing
from gpusolve.cli import options as shared
from gpusolve.cli.output import print_table, say
from gpusolve.store.files import reporting
from gpusolve.study import diagnosis


def info(device: shared.Device = None) -> None:
    """Show which back ends this machine has, and how to get the others.

    Example: gpusolve info
    """
    _print_backends(device)


def selftest(
    device: shared.Device = None,
    small: Annotated[
        bool, Option("--small", help="Leave out the wide batches and long tours.")
    ] = False,
) -> None:
    """Check every kernel on every back end here, and time the GPU beside the CPU.

    Run it first on a new GPU, and paste its output into any bug report. `auto` then uses the
    timing.

    Example: gpusolve selftest
    """
    available, checks = _print_backends(device), []
    print()
    for check in diagnosis.selftest(available, device, small, say):
        line = f"{check.case.name:<32}{check.backend:<7}{check.seconds:8.3f} s  {check.verdict}"
        print(line, flush=True)
        checks.append(check)
    if failed := sum(not check.passed for check in checks):
        print(f"\n{failed} checks FAILED")
        raise Exit(1)
    print(f"\nAll checks passed on {', '.join(available)}.")
    with reporting(timing.path()):
        speed_ups = diagnosis.keep_timing(checks, device)
    if speed_ups:
        listed = ", ".join(f"{search} {times:.3g}" for search, times in speed_ups.items())
        print(f"The GPU's speed over the CPU's: {listed}. Kept for `auto` in {timing.path()}")


def _print_backends(device: int | None) -> list[str]:
    found = diagnosis.availability(device)
    print(diagnosis.versions())
    rows = [
        (name, "available" if there else "unavailable", text)
        for name, (there, text) in found.items()
    ]
    print_table(rows, left=(0, 1, 2))
    return [name for name, (there, _) in found.items() if there]
