"""The manual's examples run as written, in a folder that has only the samples."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.compiling import ROOT
from tests.conftest import DATA

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


@pytest.mark.parametrize(
    "page", [each for each in PAGES if blocks(each, "(?:sh|python)")], ids=lambda page: page.name
)
def test_examples_run(page, tmp_path):
    shutil.copytree(DATA, tmp_path / "data")
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    }
    # This installation stands in for the lines that install and test.
    script = re.sub(
        r"(?m)^pip install \S+ && |^pip install .*pytest$", "", "".join(blocks(page, "sh"))
    )
    for command in ["bash", "-ec", script], [sys.executable, "-c", "".join(blocks(page, "python"))]:
        result = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert result.returncode == 0, result.stderr
    for promised in re.findall(r"print\(.*\)  # (.*)", page.read_text()):
        assert promised in result.stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r'\]\(([^)#]+)[)#]|src="(.+?)"', page.read_text())
    assert [
        target for link, image in targets if not (page.parent / (target := link or image)).exists()
    ] == []
