"""`bcr reproduce`: the paper's figures and tables, without Jupyter."""

import csv
import hashlib
import io
import re
from argparse import Namespace
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from bcr.cli.arguments import SIZES
from bcr.cli.report import printable
from bcr.experiments import grid, random_mdps, readings
from bcr.experiments.contest import Row, hold, joined
from bcr.experiments.verdicts import EXPERIMENTS
from bcr.files import disk
from bcr.learners import LEARNERS
from bcr.notes import warn
from bcr.plots import paper
from bcr.plots.style import png, styled
from bcr.worlds.grid import parse


def run(options: Namespace) -> int:
    """Write the files, and list them."""
    given = {name: vars(options)[name] for name in (*SIZES, "grid", "maze")}
    given = {name: value for name, value in given.items() if value is not None}
    given |= dict(options.reading)
    try:
        written = reproduce(options.out, options.quick, options.learner, **given)
    except RuntimeError as error:  # a learner has failed
        raise ValueError(str(error)) from None
    for path in written:
        print(printable(str(path)))
    return 0


def _write_figure(figure: Figure, stem: str) -> list[Path]:
    paths = [Path(f"{stem}.png"), Path(f"{stem}.pdf")]
    with disk.replacing(paths[0]) as file:
        file.write(png(figure))
    figure.set_layout_engine("none")  # the layout is settled, and slow to find again
    with disk.replacing(paths[1]) as file:
        figure.savefig(file, format="pdf", metadata={"CreationDate": None})
    return paths


def _write_table(rows: Sequence[Row], stem: str) -> list[Path]:
    path, text = Path(f"{stem}.csv"), io.StringIO()
    cells = ([cell if cell == cell else "" for cell in row] for row in rows)  # NaN is left blank
    csv.writer(text).writerows([Row._fields, *cells])
    with disk.replacing(path) as file:
        file.write(text.getvalue().encode())
    return [path]


def _read_map(path: Path) -> str:
    with disk.blaming(path):
        parse(text := disk.decode(disk.read_bytes(path), path))
    return text


def _ending(learners: Sequence[str], changes: dict[str, object], quick: bool) -> str:
    """How a run departs from the book's, as the end of a file's name."""
    words = [re.sub(r"^.*[/\\]|\.py(?=:)", "", spec) for spec in learners]
    for name, value in sorted(changes.items()):
        text = value.stem if isinstance(value, Path) else str(value).removesuffix(".0")
        words.append(f"{name}={text}")
    end = re.sub(r"[^\w=.+-]", ".", "".join(f"-{word}" for word in words))
    if len(end.encode()) > 150:  # file systems allow 255 bytes
        end = f"{end[:40]}-{hashlib.sha256(end.encode()).hexdigest()[:8]}"
    return end + "-quick" * quick


def reproduce(
    out: Path, quick: bool = False, learners: Sequence[str] = (), **reading: Any
) -> list[Path]:
    """Run the three experiments and return the files written.

    `reading` departs from the literal reading, and may also hold the command's `steps`, `runs`,
    `seed`, `grid` and `maze`. A `quick` run scales down what was not given. All this shows in the
    files' names, as in "table1-p_exp=0.5-quick.csv", so they never replace the book's results.
    """
    sizes = {name: reading.pop(name) for name in SIZES if name in reading}
    maps: dict[str, Path] = {
        name: Path(reading.pop(name)) for name in ("grid", "maze") if name in reading
    }
    layouts = {name: {"layout": _read_map(path)} for name, path in maps.items()}
    for name, value in reading.items():
        readings.check(name, value)
    # Refuse a number that is out of range, or a learner that cannot step, before any work is done.
    for make in grid.contestants(**reading).values():
        make(n_actions=1)
    added = joined({}, learners, *readings.split("grid", reading)[:2])
    hold(added, [grid.world(**layouts.get("grid", {}))[1]], 2)
    # A file is read once, but a built-in learner starts from each experiment's own settings.
    own = {
        label: spec if spec.partition(":")[0] in LEARNERS else added[label]
        for label, spec in zip(added, learners, strict=True)
    }
    if reading and any(not isinstance(learner, str) for learner in own.values()):
        warn("the reading does not reach your own classes", "Set theirs as in mine.py:Agent:mu0=0")
    out.mkdir(parents=True, exist_ok=True)
    end = _ending(learners, readings.departures(reading) | sizes | maps, quick)
    with ThreadPoolExecutor(1) as artist:  # draws each figure while the next experiment runs

        def run(name: str, draw: Callable[[Any], Figure], stem: str) -> tuple[Any, Future]:
            given = (EXPERIMENTS[name].QUICK if quick else {}) | sizes | layouts.get(name, {})
            given |= readings.bearing_on(name, reading)
            if name == "maze":  # where R-learning can be among the added learners
                given |= readings.split("grid", reading)[1]
            result = EXPERIMENTS[name].run(learners=own, **given)
            return result, artist.submit(
                lambda: styled(_write_figure)(draw(result), f"{out / stem}{end}")
            )

        on_grid, first = run("grid", paper.figure1, "figure1")
        tables = _write_table(grid.table(on_grid), f"{out / 'table1'}{end}")  # a later run may fail
        _, second = run("maze", paper.figure2, "figure2")
        at_random, third = run("random", paper.figure3, "figure3")
    return [
        *(path for figure in (first, second, third) for path in figure.result()),
        *tables,
        *_write_table(random_mdps.table(at_random), f"{out / 'table2'}{end}"),
    ]
