"""The constants of the learners and of `fit`, and the stores that each may bear on.

A constant is a number that a module or a class names, or the default of an argument. A few runs
cannot show that a cap or a threshold has moved, so constants.json says what each store had.
"""

import ast
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import bcr

PACKAGE = Path(bcr.__file__).parent
FILE = Path(__file__).with_suffix(".json")
USED_BY = {  # the stores that each part of the package bears on
    "learners/controller.py": ("readings", "samplers", "learning"),
    "learners/rlearning.py": ("readings",),
    "learners/auto/[_bv]*.py": ("learning", "continuous", "episodes"),
    "learners/rivals/*.py": ("learning", "public"),
    "sampling/[cm]*.py": ("samplers",),
    "fitting/[!r]*.py": ("advice", "advice_episodes", "false_alarms"),
    "files/logs/*.py": ("advice_episodes", "false_alarms"),  # only their logs mark endings
}
# Seeds, indices and limits on the size of an input are no part of a method.
SKIPPED = {"seed", "END", "ENDED", "MOST_ENTRIES", "MOST_PAIRS"}


def _named(node: ast.AST) -> Iterator[tuple[str, ast.expr | None, ast.expr | None]]:
    """The name, the annotation and the value of each candidate."""
    if isinstance(node, ast.Module | ast.ClassDef):
        for line in node.body:
            yield from _named(line)
    elif isinstance(node, ast.Assign):
        yield ast.unparse(node.targets[0]), None, node.value
    elif isinstance(node, ast.AnnAssign):
        yield ast.unparse(node.target), node.annotation, node.value
    elif isinstance(node, ast.FunctionDef):
        given = node.args
        names, values = given.args + given.kwonlyargs, given.defaults + given.kw_defaults
        for name, value in zip(names[::-1], values[::-1], strict=False):
            yield name.arg, name.annotation, value


def numbers(value: ast.expr) -> list[ast.Constant]:
    """The numbers that a value spells out, if it is a number or a tuple."""
    if not isinstance(value, ast.Constant | ast.UnaryOp | ast.Tuple):
        return []
    nodes = (node for node in ast.walk(value) if isinstance(node, ast.Constant))
    return [node for node in nodes if type(node.value) in (int, float)]


def found(tree: ast.Module) -> Iterator[tuple[str, bool, ast.expr]]:
    """The name of each constant, whether it is declared a float, and its value."""
    for name, annotation, value in _named(tree):
        if value and numbers(value) and name not in SKIPPED:
            yield name, annotation is not None and ast.unparse(annotation) == "float", value


@cache
def _listed(source: bytes) -> list[str]:
    return [f"{name} = {ast.unparse(value)}" for name, _, value in found(ast.parse(source))]


def of(store: str) -> dict[str, list[str]]:
    """The constants that may bear on a store, file by file, as they are today."""
    patterns = (pattern for pattern, stores in USED_BY.items() if store in stores)
    return {
        file.relative_to(PACKAGE).as_posix(): constants
        for file in sorted(file for pattern in patterns for file in PACKAGE.glob(pattern))
        if (constants := _listed(file.read_bytes()))
    }
