"""One look for every figure: Okabe and Ito's colour-blind-safe palette, and one colour per idea."""

import io
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter
from numpy.typing import ArrayLike
from PIL import Image

P = ParamSpec("P")
T = TypeVar("T")

BLUE, ORANGE, GREEN, VERMILION = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, WINE, GREY, INK = "#CC79A7", "#56B4E9", "#882255", "#808080", "#222222"

# Keyed like `bcr.learners.LEARNERS`. Variants of one learner differ by line style.
COLOURS = {
    "bcr": BLUE,
    "rlearning": VERMILION,
    "auto": GREEN,
    "psrl": PURPLE,
    "imed": ORANGE,
    "ucrl": WINE,
    "informed": GREY,
}
EXACT: dict[str, Any] = {"color": INK, "linestyle": (0, (4, 2)), "linewidth": 1.0}  # an exact value
LINES = "solid", "dashed", "dotted", "dashdot"
WIDTH = 7.2  # inches: the text width of the book
ACTION_COLOURS = BLUE, VERMILION  # fish, sail
PLAIN_NUMBERS = FuncFormatter(lambda value, _: f"{value:,g}".replace("-", "\N{MINUS SIGN}"))
DPI = 150
FLAT = 64  # the commonest colours of a picture, which a PNG keeps exactly

RC: dict[Any, Any] = {
    "font.family": "DejaVu Sans",
    "font.size": 9.5,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": cycler(color=[BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY]),
    "legend.frameon": False,
    "legend.fontsize": 9,
    "lines.linewidth": 1.6,
    "figure.facecolor": "white",
    "axes.facecolor": "white",
    "pdf.fonttype": 42,
}


def styled(function: Callable[P, T]) -> Callable[P, T]:
    """Draw in the book's style, whatever the user's Matplotlib settings, and leave those alone."""

    @wraps(function)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> T:
        with mpl.rc_context():
            mpl.rcdefaults()
            mpl.rcParams.update(RC)
            return function(*args, **kwargs)

    return wrapper


class _Canvas(Figure):
    def _repr_png_(self) -> bytes:
        """Jupyter shows a plain `Figure` only after pyplot has been used."""
        return png(self, 100)


def canvas(height: float, width: float = WIDTH) -> Figure:
    """An empty figure. It is not registered with pyplot, so it needs no closing."""
    return _Canvas(figsize=(width, height), layout="constrained")


def panels(
    rows: int = 1, columns: int = 1, height: float = 3, **options: Any
) -> tuple[Figure, Any]:
    """A figure of the book's width, and its axes."""
    figure = canvas(height)
    return figure, figure.subplots(rows, columns, **options)


def band(axes: Axes, x: ArrayLike, curves: ArrayLike, colour: str, **line: Any) -> None:
    """Draw the mean of `curves[run, point]` with a band of one standard deviation."""
    values = np.asarray(curves)
    mean = values.mean(axis=0)
    if len(values) > 1:
        spread = values.std(axis=0, ddof=1)
        axes.fill_between(x, mean - spread, mean + spread, color=colour, alpha=0.18, linewidth=0)
    axes.plot(x, mean, color=colour, **line)


def step_axis(axes: Axes, steps: float, ticks: int = 5) -> None:
    """Label the horizontal axis with time steps."""
    axes.set(xlim=(0, steps), xlabel="Time step")
    axes.xaxis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 2.5, 5, 10]))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:,.0f}"))


@styled
def png(figure: Figure, dpi: int = DPI) -> bytes:
    """The figure as a PNG with a palette, which is a third of the usual size."""
    raw, packed = io.BytesIO(), io.BytesIO()
    figure.savefig(raw, format="tiff", dpi=dpi)
    picture = Image.open(raw).convert("RGB")
    rough = picture.quantize(256 - FLAT, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    entry, pixels = np.array(rough).ravel(), np.asarray(picture).reshape(-1, 3)
    colour = pixels @ np.array([1 << 16, 1 << 8, 1], np.int32)
    colours, counts = np.unique(colour, return_counts=True)
    for place, common in enumerate(colours[np.argsort(-counts, kind="stable")[:FLAT]]):
        entry[colour == common] = 255 - place
    # Each entry of the palette is the mean of its pixels, so that it keeps their hue.
    means = [np.bincount(entry, channel) / np.bincount(entry).clip(1) for channel in pixels.T]
    small = Image.frombytes("P", picture.size, entry.tobytes())
    small.putpalette(np.round(means).astype(np.uint8).T.tobytes())
    small.save(packed, "png")
    return packed.getvalue()


def label_rows(axes: Axes, labels: list[str]) -> None:
    """Name the rows of a chart whose other axis is a share of the optimum."""
    axes.set_yticks(range(len(labels)), labels)
    axes.set_ylim(len(labels) - 0.4, -0.6)
    axes.grid(axis="y", color="#eeeeee")
    axes.set_axisbelow(True)
    axes.axvline(1, **EXACT)
    axes.xaxis.set_major_formatter(PercentFormatter(1, 0))
