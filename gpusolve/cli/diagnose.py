"""gpusolve info, and gpusolve selftest"""

from typing import Annotated

from typer import Exit, Option

from gpusolve.cli import options as shared
from gpusolve.cli.output import print_table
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
    """Run every method on every back end here, and compare their tours.

    Run it first on a new GPU, and paste its output into any bug report. The first cuda line
    includes compiling the kernels, which CuPy then caches.

    Example: gpusolve selftest
    """
    available, failed = _print_backends(device), 0
    print()
    for check in diagnosis.selftest(available, device, small):
        print(
            f"{check.name:<26}{check.backend:<7}{check.seconds:8.3f} s  {check.verdict}", flush=True
        )
        failed += not check.passed
    print(
        f"\n{failed} checks FAILED" if failed else f"\nAll checks passed on {', '.join(available)}."
    )
    raise Exit(1 if failed else 0)


def _print_backends(device: int | None) -> list[str]:
    found = diagnosis.availability(device)
    print(diagnosis.versions())
    rows = [
        (name, "available" if there else "unavailable", text)
        for name, (there, text) in found.items()
    ]
    print_table(rows, left=(0, 1, 2))
    return [name for name, (there, _) in found.items() if there]
