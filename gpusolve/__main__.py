"""The `gpusolve` command. It notes the time first, since a time limit includes the imports."""

import os
import sys
import time

from gpusolve import __version__


def main() -> None:
    began = time.monotonic() - min(time.process_time(), 0.1)  # the interpreter's own start
    if sys.argv[1:] == ["--version"]:
        print(f"gpusolve {__version__}")
        return
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # unused, but its threads spin on import
    try:
        from gpusolve.cli import run

        run(began)
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()
