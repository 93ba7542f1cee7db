"""A progress bar on a terminal's standard error. Anywhere else it is silent."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

QUIET_SECONDS = 0.5  # a shorter run shows no bar


class Progress:
    def __init__(self) -> None:
        self.visible = sys.stderr.isatty()
        self.total: int | None = None
        self._done = self._done_before = 0
        self._began = self._drawn = time.monotonic()
        self._bar: Any = None

    def start(self, total: int | None, done: int) -> None:
        self.total, self._done, self._done_before = total, done, done
        self._began = time.monotonic()

    def within_wave(self, instances: float) -> None:
        now = time.monotonic()
        if not self.visible or now - self._began < QUIET_SECONDS or now - self._drawn < 0.1:
            return
        self._drawn, done = now, self._done + instances
        rate = (done - self._done_before) / (now - self._began)
        left = f", {_duration((self.total - done) / rate)} left" if self.total and rate else ""
        if self._bar is None:
            self._bar = _new_bar(self.total)
        count = f"{int(done):,}" + (f"/{self.total:,}" if self.total else "")
        self._bar.update(
            0,
            completed=done,
            description=f"{count} instances, {rate:,.{0 if rate > 100 else 2}f}/s{left}",
        )
        self._bar.start()
        self._bar.refresh()

    @contextmanager
    def after_wave(self, instances: int) -> Iterator[None]:
        """Takes the bar off the screen while a wave's results are printed."""
        self.stop()
        yield
        self._done, self._drawn = self._done + instances, 0.0
        self.within_wave(0)

    def stop(self) -> None:
        if self._bar is not None:
            self._bar.stop()


def _new_bar(total: int | None) -> Any:
    from rich import console, progress

    columns = progress.BarColumn(), progress.TaskProgressColumn(), "{task.description}"
    bar = progress.Progress(
        *columns,
        console=console.Console(stderr=True),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
    )
    bar.add_task("", total=total)
    return bar


def _duration(seconds: float) -> str:
    minutes, seconds = divmod(round(max(0, seconds)), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
