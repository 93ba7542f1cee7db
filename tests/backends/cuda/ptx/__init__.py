"""Executes the PTX that NVRTC emits, and counts what each instruction costs.

This decodes it; machine.cpp runs it, and operations.h says what each instruction does. One that
is not there is an error.
"""

import ctypes
import re
from functools import cache
from itertools import pairwise
from pathlib import Path

import networkx
import numpy as np

from tests.compiling import built

SPECIAL = ("%tid.x", "%ntid.x", "%ctaid.x", "%laneid", "stack", "parameters")
GARBAGE = 0xA5A5A5A5A5A5A501
MOST_TURNS = 3_000_000  # of a launch, as a watchdog

INSTRUCTION = np.dtype(
    [("operation", "u8"), ("offset", "i8"), ("operands", "i4", 6)]
    + [(name, "i4") for name in ("guard", "negated", "target", "rejoin")]
)
COUNT = np.dtype([("issued", "i8"), ("lanes", "i8"), ("sectors", "i8")])


class PtxError(Exception):
    pass


@cache
def machine():
    library = ctypes.CDLL(str(built(Path(__file__).with_name("machine.cpp"), "-O1", "-mpopcnt")))
    library.operation_named.restype = ctypes.c_uint64
    library.launch.restype = ctypes.c_char_p
    return library


class Kernel:
    def __init__(self, ptx, name):
        found = re.search(
            rf"\.entry {name}\((.*?)\)(.*?)^\{{(.*?)^\}}", ptx, re.DOTALL | re.MULTILINE
        )
        (self._parameter, size), = re.findall(r"\.param .* (\w+)\[(\d+)\]", found[1])  # fmt: skip
        self.name, self.parameter_bytes = name, int(size)
        self.most_threads = int(re.search(r"\.maxntid (\d+)", found[2])[1])
        self._stack_bytes = sum(map(int, re.findall(r"\.local .*\[(\d+)\]", found[3])))
        self._registers = {name: at for at, name in enumerate(SPECIAL)}
        self._files = dict(re.findall(r'\.file\s+(\d+) "(.*?)"', ptx))
        self.sources = []  # for each instruction, its (file, line) and those of its callers
        self._instructions = self._decoded(found[3])
        self._start = np.array([_initial(each) for each in self._registers], np.uint64)
        self.counts = np.zeros(len(self._instructions), COUNT)

    def launch(self, parameters, blocks, threads, shared_bytes, memory):
        """`memory` lists the (first, last) addresses of the device. Returns a fault, or None."""
        arrays = (each.ctypes.data for each in (self._instructions, self.counts, self._start))
        sizes = len(self._instructions), len(self._start), -(-self._stack_bytes // 16) * 16
        kernel = np.array([*arrays], "u8").tobytes() + np.array(sizes, "i4").tobytes()
        ranges = np.array(sorted(memory), "u8").tobytes()
        fault = machine().launch(
            kernel, parameters, blocks, threads, shared_bytes, ranges, len(memory),
            ctypes.c_int64(MOST_TURNS),
        )  # fmt: skip
        return fault and fault.decode()

    def _decoded(self, body):
        statements, labels, callers, source = [], {}, {}, ()
        for line in re.sub(r"//.*", "", body).splitlines():
            if place := re.match(r"\s*\.loc\s+(\d+ \d+ \d+)(?:.*inlined_at (.*))?", line):
                file, number, _ = place[1].split()
                source = ((self._files[file], int(number)), *callers.get(place[2], ()))
                callers[place[1]] = source
            elif label := re.fullmatch(r"(\$\w+):", line):
                labels[label[1]] = len(statements)
            else:
                found = re.findall(
                    r"(?:^|[{;])\s*(?:@(!?)(\S+) )?([a-z][\w.]*)\s*([^;]*)(?=;)", line
                )
                statements += found
                self.sources += [source] * len(found)
        instructions = np.zeros(len(statements), INSTRUCTION)
        for it, (negated, guard, opcode, operands) in zip(instructions, statements, strict=True):
            it["guard"], it["negated"] = self._register(guard) if guard else 0, bool(negated)
            if opcode in ("bra", "bra.uni", "ret"):
                it["target"] = len(statements) if opcode == "ret" else labels[operands]
            else:
                self._decode(it, opcode, operands)
        _find_rejoins(instructions)
        return instructions

    def _decode(self, it, opcode, operands):
        if opcode.startswith("mov.") and "{" in operands:
            opcode = opcode.replace("mov", "unpack" if operands.startswith("{") else "pack")
        if "%clock64" in operands:
            opcode = "clock.u64"
        if opcode.startswith("shfl") and "|" not in operands:
            operands = operands.replace(",", "|_,", 1)
        if address := re.search(r"\[([\w%$]+)(?:\+(-?\d+))?\]", operands):
            it["operands"][5], it["offset"] = self._register(address[1]), int(address[2] or 0)
            operands = operands.replace(address[0], "")
        names = re.findall(r"[^\s,{}|]+", operands)
        it["operands"][: len(names)] = [self._register(name) for name in names]
        it["operation"] = machine().operation_named(opcode.encode())
        if not it["operation"]:
            raise PtxError(f"unknown instruction {opcode} in {self.name}")

    def _register(self, name):
        name = "stack" if name.startswith("__local_depot") else name
        name = "parameters" if name == self._parameter else name
        return self._registers.setdefault(name, len(self._registers))


def _initial(name):
    if re.fullmatch(r"0[dfx][0-9A-Fa-f]+U?", name):
        return int(name[2:].removesuffix("U"), 16)
    if re.fullmatch(r"-?\d+U?", name):
        return int(name.removesuffix("U")) % 2**64
    if name == "shared_memory":
        return 0
    if name in SPECIAL or re.fullmatch(r"%(r|rd|rs|f|fd|p)\d+|%clock64|%?[a-z_]{1,5}", name):
        return GARBAGE
    raise PtxError(f"unknown operand {name}")


def _find_rejoins(instructions):
    """The two ways from a branch meet at its immediate post-dominator."""
    end, branches = len(instructions), np.flatnonzero(instructions["operation"] == 0).tolist()
    targets = dict(zip(branches, instructions["target"][branches].tolist(), strict=True))
    points = sorted({0, end, *branches, *targets.values(), *(at + 1 for at in branches)})
    backwards = networkx.DiGraph((target, at) for at, target in targets.items())
    backwards.add_edges_from(
        (after, at)
        for at, after in pairwise(points)
        if at not in targets or instructions["guard"][at]
    )
    rejoins = networkx.immediate_dominators(backwards, end)
    instructions["rejoin"][branches] = [rejoins.get(at, end) for at in branches]
