"""Prints the waves of `gpusolve solve` in the form that was asked for."""

import sys
from typing import Literal

from gpusolve.cli import output
from gpusolve.cli.tour_folder import TourFolder
from gpusolve.errors import StoreError
from gpusolve.record import Record
from gpusolve.solution import Result, Solution

Form = Literal["table", "json", "stops", "csv", "quiet"]


class Printer:
    def __init__(self, form: Form, tours: TourFolder | None) -> None:
        self._form, self._tours = form, tours
        self._table, self._summary = output.RecordTable(), output.Summary()
        self.troubled = False  # whether any instance failed, or its tour could not be saved

    def wave(self, results: list[Result]) -> None:
        records = [Record.of(result) for result in results]
        solutions = [result for result in results if isinstance(result, Solution)]
        if self._form == "json":
            output.print_json(records)
        elif self._form == "table":
            self._table.print(records)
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

        for record in records:
            self._summary.add(record)
            if record.error is not None:
                self._complain(
                    record.error
                    if record.name in record.error
                    else f"{record.name}: {record.error}"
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
