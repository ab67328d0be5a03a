"""The notebook runner, and the helpers that notebooks call."""

import runpy
import subprocess
import sys
from functools import partial
from pathlib import Path

import nbformat
import pytest

from bcr.notebooks import runner as notebooks
from bcr.notebooks.controls import live_editor
from bcr.notebooks.display import plain
from bcr.notebooks.markup import unnumbered
from bcr.notebooks.widgets import Slider
from bcr.plots.fingerprint import fingerprint
from bcr.plots.style import panels, png

FIGURE = """
from bcr.notebooks.display import show
from bcr.plots.style import panels
figure, axes = panels()
axes.plot([0, 1, 2], [0, size, 1])
show(figure, "A caption.", "A line.")
"""


@pytest.fixture
def notebook(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(*sources):
        cells = [nbformat.v4.new_code_cell(s) for s in ("quick = False\nsize = 5", *sources)]
        cells[0].metadata["tags"] = ["parameters"]
        nbformat.write(
            nbformat.v4.new_notebook(cells=cells, metadata=notebooks.METADATA), "n.ipynb"
        )
        return Path("n.ipynb")

    return write


def nbval(path):
    """The exit status of nbval. Other plugins, and rewriting their asserts, only slow its start."""
    alone = "--disable-plugin-autoload", "-p", "nbval.plugin", "--assert=plain"
    command = [sys.executable, "-m", "pytest", *alone, "--nbval", "--nbval-current-env", path]
    return subprocess.run(command, capture_output=True).returncode


@pytest.mark.slow
def test_reruns_are_identical_and_nbval_sees_the_data_behind_a_figure(notebook):
    path = notebook(FIGURE)
    assert notebooks.run(path, path, {})
    assert not notebooks.run(path, path, {})
    assert nbformat.read(path, 4).cells[1].metadata.mystnb.image.alt == "A line."
    assert nbval(path) == 0
    path.write_text(path.read_text().replace("size = 5", "size = 5.001"))
    assert nbval(path) == 1


@pytest.mark.slow
def test_other_parameters_never_overwrite_the_notebook(notebook):
    path = notebook("print(quick, repr(size))")
    before = path.read_bytes()
    assert notebooks.main(["n.ipynb", "--quick", "-p", "size", "1e-2"]) == 0
    assert path.read_bytes() == before
    assert nbformat.read("_build/runs/n.ipynb", 4).cells[-1].outputs[0].text == "True 0.01\n"
    with pytest.raises(SystemExit):
        notebooks.main(["n.ipynb", "-p", "sise", "7"])


@pytest.mark.slow
@pytest.mark.parametrize("code", ["1 / 0", "import os; os._exit(1)", "raise KeyboardInterrupt"])
def test_a_failed_run_names_its_cell_and_changes_nothing(notebook, capsys, code):
    path = notebook("x = 1", code, "y = 2")
    before = path.read_bytes()
    assert notebooks.main(["n.ipynb"]) == 1
    assert f"n.ipynb: cell 3 did not finish:\n    {code}" in capsys.readouterr().err
    assert path.read_bytes() == before


def drawing(kind, value):
    figure, axes = panels()
    {
        "line": lambda: axes.plot([0, 1], [1, value]),
        "band": lambda: axes.fill_between([0, 1], [1, value]),
        "bar": lambda: axes.bar([0, 1], [1, value]),
        "dots": lambda: axes.scatter([0, 1], [1, value]),
        "image": lambda: axes.imshow([[1, value]]),
        "arrows": lambda: axes.quiver([0], [0], [1], [value]),
    }[kind]()
    return figure


@pytest.mark.parametrize("kind", ["line", "band", "bar", "dots", "image", "arrows"])
def test_fingerprint_sees_data_but_not_last_bits(kind):
    plain, nudged, changed = (fingerprint(drawing(kind, x)) for x in (0.5, 0.5 - 1e-15, 0.5001))
    assert plain == nudged != changed


def test_labels_stay_text():
    html = Slider(lambda x: drawing("line", 1), {"<b>": ['"<i>', "b"]}, '"><u>').forms()[
        "text/html"
    ]
    assert not any(tag in html for tag in ("<b>", "<i>", "<u>"))
    assert plain("<b>|*x*") == r"\<b\>\|\*x\*"


def test_editor_redraws_and_shows_errors():
    _, box, button, status, image = live_editor(
        lambda t: png(drawing("line", float(t))), "1", b""
    ).children
    box.value = "2"
    button.click()
    drawn = bytes(image.value)
    assert drawn.startswith(b"\x89PNG")
    box.value = "two"
    button.click()
    assert "'two'" in status.value
    assert bytes(image.value) == drawn


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e-2", 0.01),
        ("1e3", 1000.0),
        ("500_000", 500_000),
        ("-3", -3),
        ("[1e-2, 1]", [0.01, 1]),
        ("[all, none]", ["all", "none"]),
        ("true", True),
        ("False", False),
        ("None", None),
        ("null", None),
        ("observed", "observed"),
        ("'7'", "7"),
        ("riverswim-6", "riverswim-6"),
        ("#.G\n.U.", "#.G\n.U."),
    ],
)
def test_a_parameter_gets_its_kind(text, value):
    assert repr(notebooks.typed(text)) == repr(value)


def test_only_displayed_equations_are_rewritten():
    starred = "\\begin{equation*}\nx \\tag{3}\n\\end{equation*}"
    for block in ("$$\nx \\tag{3}\n$$", "$$ x \\tag{3} $$", starred):
        assert unnumbered(f"$a$\n\n{block}\n\n$b$") == f"$a$\n\n{starred}\n\n$b$"
    for text in ("```text\n$$ x $$\n```", "It costs $$ 3 $$."):
        assert unnumbered(text) == text


def test_a_live_slider_takes_any_value_between_and_draws_each_once():
    drawn = []

    def draw(value, name):
        drawn.append(value)
        return drawing("line", 1 / (value - 13))

    slider = Slider(draw, {"Steps": [100, 1], "World": ["a", "b"]}, "Alt", play=True)
    slider.forms()
    steps, world, image, status = slider.live().children
    player, track, box = steps.children
    assert (box.value, world.children[0].value, sorted(drawn)) == (100, "a", [1, 1, 100, 100])
    drawn.clear()
    player.playing = True
    assert box.value == track.value == 1
    pictures = []
    for box.value in (37, 100, 37, 5000):
        pictures.append(bytes(image.value))
    assert drawn == [37]
    assert pictures[0] == pictures[2] != pictures[1] == pictures[3]
    track.index = 3
    assert 1 < box.value == drawn[-1] < 100
    box.value = 13
    assert "ZeroDivisionError" in status.value


def test_the_fingerprint_covers_the_frames_that_are_not_painted(monkeypatch):
    whole = Slider(partial(drawing, "line"), {"Height": [1, 2]}, "Alt").forms()
    monkeypatch.setenv("BCR_FIRST_FRAME_ONLY", "1")
    slider = Slider(partial(drawing, "line"), {"Height": [1, 2]}, "Alt")
    forms = slider.forms()
    assert forms["text/plain"] == whole["text/plain"]
    assert forms["text/html"].count("base64,") == whole["text/html"].count("base64,")
    assert list(slider.frames) == [(1,)]


@pytest.mark.parametrize(
    ("module", "package"),
    [
        ("display", "IPython.display"),
        ("controls", "ipywidgets"),
        ("widgets", "ipywidgets"),
        ("playground.__init__", "anywidget"),
        ("runner", "nbformat"),
    ],
)
def test_a_missing_package_names_the_extra_that_has_it(module, package, monkeypatch):
    monkeypatch.setitem(sys.modules, package, None)
    file = Path(notebooks.__file__).parent / f"{module.replace('.', '/')}.py"
    with pytest.raises(ImportError, match=rf"needs {package}, from the extra bcr\[book\]"):
        runpy.run_path(str(file))
