"""The extensions and scripts of the site, on a book of two pages with the real configuration."""

import io
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from PIL import Image

from bcr.notebooks import runner

pytest_plugins = ["tests.book.browsing"]
pytestmark = [pytest.mark.slow, pytest.mark.site]

ROOT = Path(__file__).parents[2]
LONG = r"f(x, y) = a_1 x + a_2 x^2 + a_3 x^3 + \big( b_1 y - b_2 y^2 - b_3 y^3 \big), \qquad y < x"
INDEX = r"""
# Front

Eq. 1 and 2, the range eq.
1 to 3, and (eq. 1, 2). By eq. 3, 2 sweeps do, or eq. 2 and 500 steps. Not `eq. 1`.

$$ c \tag{3} $$
"""
PROSE = rf"""
# Chapter

As [Ray (2001)](references.bib#a) says ([Ray, 2001](references.bib#a)).

```{{bibliography}}
```

$$ a \tag{{1}} $$

$$ {LONG} \tag{{2}} $$

$$ c \tag{{3}} $$
"""
CODE = """
from bcr.notebooks.display import plain, source, table
from bcr.notebooks.widgets import slider
from bcr.plots.style import panels

def draw(steps, colour):
    figure, axes = panels()
    axes.set(facecolor=colour, title=str(steps))
    return figure

table(["Claim"], [["see eq. 2"]], fold="All claims")
source(plain)
settings = {"Steps": [10, 1, 1000], "Colour": ["gold", "navy"]}
slider(draw, settings, "Caption", "A picture", [1, "gold"], play=True)
"""


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    root = tmp_path_factory.mktemp("book")
    for folder in ("book/_ext", "book/_static", "bcr/notebooks"):
        shutil.copytree(ROOT / folder, root / folder)
    shutil.copy(ROOT / "_config.yml", root)
    (root / "book/references.bib").write_text("@misc{a, author={Ray, A.}, title={A}, year={2001}}")
    (root / "_toc.yml").write_text("format: jb-book\nroot: book/index\nchapters: [file: book/c]")
    (root / "book/index.md").write_text(INDEX)
    cells = [nbformat.v4.new_markdown_cell(PROSE), nbformat.v4.new_code_cell(CODE)]
    path = root / "book/c.ipynb"
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=runner.METADATA), path)
    runner.run(path, path, {})
    return root


@pytest.fixture(scope="module")
def site(browser, build, book, tmp_path_factory):
    """Built with a repository. test_browser.py checks that without one there are no buttons."""
    return build(book, tmp_path_factory.mktemp("site"), "owner/name")


@pytest.fixture
def chapter(site, page):
    page.goto((site / "book/c.html").as_uri())
    page.evaluate("MathJax.startup.promise")
    yield page
    assert page.problems == []


def links(page, selector):
    return page.eval_on_selector_all(selector, "all => all.map(a => a.getAttribute('href'))")


def test_each_mention_links_to_its_equation(site, chapter):
    assert links(chapter, ".dropdown td a") == ["#eq-2"]
    chapter.goto((site / "book/index.html").as_uri())
    one, two, three = "c.html#eq-1", "c.html#eq-2", "#eq-3"
    assert links(chapter, "article p a") == [one, two, one, three, one, two, three, two]


def test_a_citation_leads_to_the_bibliography(chapter):
    sentence = chapter.locator("article p", has_text="says")
    assert sentence.inner_text() == "As Ray [2001] says (Ray, 2001)."
    for link in sentence.locator("a").all():
        assert "Ray" in chapter.locator(link.get_attribute("href")).inner_text()
    assert sentence.locator("a").count() == 2


def test_a_mention_of_no_equation_stops_the_build(book, tmp_path):
    copy = shutil.copytree(book, tmp_path / "book")
    (copy / "book/index.md").write_text("# Front\n\nSee eq. 18.")
    command = [Path(sys.executable).with_name("jupyter-book"), "build", copy, "-W", "-n", "-q"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode and "target not found: 18" in done.stderr


def test_an_equation_breaks_only_where_it_must(chapter):
    long = chapter.locator(".bcr-equation").nth(1)
    line, text = long.bounding_box()["height"], long.text_content()
    assert line < 50 and text.endswith("(2)")
    chapter.set_viewport_size({"width": 320, "height": 740})
    assert long.bounding_box()["height"] > 2 * line
    assert long.evaluate("e => e.scrollWidth <= e.clientWidth")
    pieces = chapter.evaluate("[...MathJax.startup.document.math].slice(1, -1).map(m => m.math)")
    whole = "".join("".join(pieces).split()).replace(r"\displaystyle", "").replace("{}", "")
    assert whole == "".join(LONG.split()).replace(r"\qquad", "")


def test_a_listing_links_to_its_line(chapter):
    chapter.get_by_role("link", name="bcr/notebooks/display.py").click()
    assert chapter.locator(":target").inner_text().startswith("def plain(")


def test_buttons_lead_to_the_repository_and_binder(chapter):
    repository, issue = links(chapter, "a[href*='//github.com/']")
    assert repository == "https://github.com/owner/name"
    assert issue.startswith("https://github.com/owner/name/issues/new")
    assert links(chapter, "a[href*='mybinder.org/v2']") == [
        "https://mybinder.org/v2/gh/owner/name/abc123?urlpath=lab/tree/book/c.ipynb"
    ]


def test_a_slider_has_ticks_and_plays_to_its_end(chapter):
    from playwright.sync_api import expect

    assert chapter.locator(".ticks > span").all_inner_texts() == ["1", "10", "1,000"]
    chapter.get_by_role("button", name="Play").click()
    expect(chapter.locator(".bcr-slider output")).to_have_text("1,000")
    expect(chapter.get_by_role("button", name="Play")).to_be_visible()
    chapter.get_by_label("Steps").press("ArrowLeft")
    expect(chapter.locator(".bcr-slider output")).to_have_text("10")


def test_the_dark_form_flips_lightness_and_keeps_hue(site, new_page):
    page = new_page(color_scheme="dark")
    page.goto((site / "book/c.html").as_uri())
    for name, colour in {"gold": (245, 209, 18), "navy": (131, 131, 245)}.items():
        page.get_by_label("Colour").select_option(label=name)
        shot = Image.open(io.BytesIO(page.locator(".bcr-slider img").screenshot())).convert("RGB")
        assert shot.getpixel((3, 3)) == pytest.approx((18, 18, 18), abs=2)
        assert shot.getpixel((300, 150)) == pytest.approx(colour, abs=3)
