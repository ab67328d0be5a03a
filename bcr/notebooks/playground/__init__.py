"""The playground: BCR-MDP and R-learning on the paper's grid, computed in the reader's browser.

noise, world, learners, track, race and recipe compute, and know nothing of the page. The other
modules draw. JupyterLab runs them as a widget, and the site through book/_ext/playground.py.
"""

from pathlib import Path

from bcr.notebooks import book_extra
from bcr.notebooks.display import say
from bcr.notebooks.parameters import RUN
from bcr.notebooks.playground.still import still
from bcr.notebooks.scripts import bundle
from bcr.notebooks.widgets import FRAME_DPI, three_forms
from bcr.plots.fingerprint import fingerprint
from bcr.plots.style import png

with book_extra():
    import anywidget
    from IPython.display import display

FOLDER = Path(__file__).parent
STYLE = FOLDER / "playground.css"
ALT = "BCR-MDP and R-learning on the grid with cups: where each spends its time, and what it earns."
CAPTION = """**Two learners, one world.** Colour shows where each has lately spent its time, and an
    arrow its choice in that square. BCR-MDP starts out hopeful about every move, and acts on
    values that it draws from its beliefs. R-learning explores by adding a bonus to moves that it
    has seldom tried. This is one run of each, and another seed can end otherwise."""


def script() -> str:
    """The playground's modules, as one."""
    return bundle(FOLDER / "app.js")


class Playground(anywidget.AnyWidget):
    """The playground in JupyterLab."""

    _esm = script()
    _css = STYLE.read_text("utf-8")


def playground() -> None:
    """Show the playground with its caption. Where no script runs, as in the PDF, it is a still."""
    figure = still()
    forms = three_forms(Playground(), "playground", {}, png(figure, FRAME_DPI), ALT)
    forms["text/plain"] = fingerprint(figure)
    display(forms, metadata={"image/png": {"alt": ALT}}, raw=True)
    say(CAPTION + " **The playground ignores this run's parameters.**" * bool(RUN.changed))
