"""Prints the waves of `gpusolve solve` in the form that was asked for."""

import sys
from typing import Literal

from gpusolve.cli import output
from gpusolve.cli.tour_folder import TourFolder
from gpusolve.errors import StoreError
from gpusolve.problem.result import Result
from gpusolve.problem.solution import Answer, Solution

Form = Literal["table", "json", "stops", "csv", "quiet"]


class Printer:
    def __init__(self, form: Form, tours: TourFolder | None) -> None:
        self._form, self._tours = form, tours
        self._table, self._summary = output.ResultTable(), output.Summary()
        self.troubled = False  # whether any instance failed, or its tour could not be saved

    def wave(self, answers: list[Answer]) -> None:
        results = [Result.of(answer) for answer in answers]
        solutions = [answer for answer in answers if isinstance(answer, Solution)]
        if self._form == "json":
            output.print_json(results)
        elif self._form == "table":
            self._table.print(results)
        elif self._form == "csv":
            first = not self._summary.solved + self._summary.failed
            output.print_csv([("instance", *output.STOP_COLUMNS)] * first)
            output.print_csv(
                (each.name, *row) for each in solutions for row in output.stop_rows(each)
            )
        elif self._form == "stops":
            for solution in solutions:
                output.print_stops(solution)
        sys.stdout.flush()

        for result in results:
            self._summary.add(result)
            if result.error is not None:
                self._complain(
                    result.error
                    if result.name in result.error
                    else f"{result.name}: {result.error}"
                )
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
