import subprocess
import sys

import pytest

BLOCK_CAIRO = "sys.modules.update(cairo=None, cairocffi=None)"


def run_script(setup, body, directory):
    script = f"import sys; sys.modules['plotly'] = None; {setup}; import igraph, igraph_mds; {body}"
    command = [sys.executable, "-c", script]
    return subprocess.check_output(command, cwd=directory, text=True).strip()


def test_plot_uses_matplotlib_without_cairo(tmp_path, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    body = (
        "from matplotlib import pyplot; result = igraph.Graph.Star(4).dominating_set();"
        "igraph.plot(result); print(pyplot.gca().get_title());"
        "pyplot.figure(); igraph.plot(result, 'set.png')"
    )
    assert run_script(BLOCK_CAIRO, body, tmp_path).startswith("Dominating set: 1 of 4 vertices")
    assert (tmp_path / "set.png").read_bytes().startswith(b"\x89PNG")


SUCCESSIVE_PLOTS = """
from matplotlib import pyplot
star, ring = igraph.Graph.Star(4).dominating_set(), igraph.Graph.Ring(6).dominating_set()
for result, path in (star, 'first.png'), (ring, 'ring.png'), (star, 'second.png'):
    plot(result, path)
assert not pyplot.get_fignums()
for item in star, ring.graph, ring:
    plot(item)
assert [len(pyplot.figure(number).gca().artists) for number in pyplot.get_fignums()] == [1, 1, 1]
left, right = pyplot.subplots(1, 2)[1]
plot(star)
for budgets in [1], [1, 2]:
    plot(ring.graph.coverage_curve(budgets), target=left)
assert len(right.artists) == 1 and len(left.lines) == 2 and len(pyplot.get_fignums()) == 4
"""


def test_successive_plots_without_cairo_are_separate(tmp_path, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    run_script(f"{BLOCK_CAIRO}; from igraph import plot", f"pass{SUCCESSIVE_PLOTS}", tmp_path)
    first, ring, second = (tmp_path / f"{name}.png" for name in ("first", "ring", "second"))
    assert first.read_bytes() == second.read_bytes() != ring.read_bytes()


@pytest.mark.parametrize(
    ("setup", "expected"),
    [
        ("sys.modules['cairo'] = type(sys)('cairo')", "cairo"),
        (f"{BLOCK_CAIRO}; import igraph; igraph.config['plotting.backend'] = 'plotly'", "plotly"),
    ],
    ids=["cairo_is_installed", "user_selected_plotly"],
)
def test_other_backend_settings_are_unchanged(setup, expected, tmp_path):
    assert run_script(setup, "print(igraph.config['plotting.backend'])", tmp_path) == expected
