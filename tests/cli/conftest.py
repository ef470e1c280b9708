import io
import sys

import pytest

from igraph_mds.cli import main


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    """Runs the command in a directory with path.csv, the path a-b-c-d-e."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "path.csv").write_text("from,to,km\na,b,1\nb,c,1\nc,d,1\nd,e,5\n")

    def run_command(line, stdin=""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        return main(line.split()), *capsys.readouterr()

    return run_command


@pytest.fixture
def write_input_files(request, tmp_path):
    """Writes the test module's FILES, a mapping from names to text, to the directory of ``run``."""
    for name, text in request.module.FILES.items():
        (tmp_path / name).write_text(text)
