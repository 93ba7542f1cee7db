"""Prints the waves of `gpusolve solve` in the form that was asked for."""

import sys
from typing import Literal

from gpusolve.cli import output
from gpusolve.cli.tour_folder import TourFolder
from gpusolve.engine.wave import Wave
from gpusolve.errors import StoreError
from gpusolve.formats.routes import stop_table
from gpusolve.problem.solution import Solution
from gpusolve.settings import Settings
from gpusolve.store.columns import failures_in, to_columns, to_results

Form = Literal["table", "json", "stops", "csv", "quiet"]


class Printer:
    def __init__(self, form: Form, settings: Settings, tours: TourFolder | None) -> None:
        self._form, self._settings, self._tours = form, settings, tours
        self._table, self._summary = output.ResultTable(), output.Summary(settings.method)
        self.has_rules = False  # whether any instance of the run does
        self.troubled = False  # whether any instance failed, or its tour could not be saved

    def wave(self, wave: Wave) -> None:
        columns = to_columns(wave)
        results = to_results(columns, self._settings.method, self._settings.seed)
        solutions = [answer for answer in wave.answers if isinstance(answer, Solution)]
        if self._form == "json":
            output.print_json(results)
        elif self._form == "table":
            self._table.print(list(results))
        elif self._form == "csv":
            first = not self._summary.solved + self._summary.failed
            shown = stop_table.WITH_SCHEDULE if self.has_rules else stop_table.COLUMNS
            output.print_csv([("instance", *shown)] * first)
            for each in solutions:
                rows = stop_table.rows_of_route(each)
                output.print_csv((each.name, *(row.get(it, "") for it in shown)) for row in rows)
        elif self._form == "stops":
            for each in solutions:
                cost = output.price(output.number(each.cost), each.penalty, each.skipped)
                print(f"{output.printable(each.name)}: {cost}")
                output.print_stops(each.instance, each._rows())
                print()
        sys.stdout.flush()

        self._summary.add(columns)
        for name, error in failures_in(columns):
            self._complain(error if name in error else f"{name}: {error}")
        for solution in solutions:
            try:
                if self._tours:
                    self._tours.save(solution)
            except StoreError as error:
                self._complain(str(error))

    def finish(self) -> None:
        if self._form not in ("json", "csv"):
            print(self._summary)

    def _complain(self, message: str) -> None:
        self.troubled = True
        output.say(f"error: {message}")
