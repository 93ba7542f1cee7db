"""Files that are recognised only to say how to convert them."""

import re
import zipfile
from contextlib import suppress
from typing import IO

from gpusolve.errors import InputError

PICKLE = (
    "this is a pickle, which is never loaded, since that can run any code. If you trust it, load "
    "it yourself and save its arrays: numpy.savez('batch.npz', depot=depots, locs=points)"
)
_MAGIC = {
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd": "this file is compressed: unpack it, or pipe "
    "it in with zcat",
    rb"\x80[\x02-\x05]|\([dl]p\d+\n|[\]}]q\x00|c(numpy|copy_reg)[\w.]*\n_": PICKLE,
    rb"\xd0\xcf\x11\xe0": "this is an old or an encrypted workbook: save it as .xlsx, with no "
    "password",
    rb"PAR1": "this is a Parquet file: save it as CSV",
    rb"\x93NUMPY": "this is one array: save depot and locs together, with numpy.savez",
}


def refuse(file: IO[bytes]) -> None:
    head = file.read(64)
    file.seek(0)
    for magic, cause in _MAGIC.items():
        if re.match(magic, head):
            raise InputError(cause)
    members = members_of(file)
    if any(it.endswith("data.pkl") for it in members):  # as torch.save writes
        raise InputError(PICKLE)


def members_of(file: IO[bytes]) -> list[str]:
    """Those of a zip archive, or else none."""
    try:
        with suppress(Exception):  # zipfile raises nearly anything
            if file.read(2) == b"PK":
                return zipfile.ZipFile(file).namelist()
        return []
    finally:
        file.seek(0)
