"""Routes as GPX 1.1: a route for each, with a named point for each stop."""

import re
from collections.abc import Iterable
from typing import IO
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from gpusolve.formats.routes.geojson import position
from gpusolve.formats.routes.stop_table import stop_rows, summary
from gpusolve.problem.solution import Solution

_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write(file: IO[str], solutions: Iterable[Solution]) -> None:
    file.write('<?xml version="1.0" encoding="UTF-8"?>\n')
    file.write('<gpx version="1.1" creator="gpusolve" xmlns="http://www.topografix.com/GPX/1/1">\n')
    for solution in solutions:
        route = Element("rte")
        skipped = ", ".join(map(str, solution.skipped))
        _add_texts(route, name=solution.name, desc=skipped and f"skipped: {skipped}")
        for row in stop_rows(solution.instance, solution._rows()):
            lon, lat = (np.format_float_positional(it, trim="0") for it in position(row))
            name, schedule = summary(row)
            point = SubElement(route, "rtept", lat=lat, lon=lon)
            _add_texts(point, name=name, desc=schedule, type=row["action"])
        indent(route)
        file.write(tostring(route, "unicode") + "\n")
    file.write("</gpx>\n")


def _add_texts(parent: Element, **texts: str) -> None:
    for tag, text in texts.items():
        if text:
            SubElement(parent, tag).text = _NOT_IN_XML.sub("\ufffd", text)
