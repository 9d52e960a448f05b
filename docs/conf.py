"""Sphinx's settings for the manual."""

import shutil
from pathlib import Path

import ribforge

DOCS = Path(__file__).parent

project = html_title = "ribforge"
release = ribforge.__version__
extensions = ["myst_parser"]
html_theme = "furo"
# So that a line of 100 characters fits.
html_theme_options = {"light_css_variables": {"code-font-size": "72%"}}
html_show_copyright = False
myst_heading_anchors = 3
myst_fence_as_directive = ["math"]
# Formulas begin at the margin, and a long one scrolls.
mathjax3_config = mathjax4_config = {"chtml": {"displayAlign": "left"}}


def setup(app: object) -> None:
    """Sphinx reads only what is below docs/, so the equation pages are copied there."""
    shutil.rmtree(DOCS / "kernels", ignore_errors=True)
    (DOCS / "kernels").mkdir()
    for page in (DOCS.parent / "generated").glob("*.equations.md"):
        shutil.copy2(page, DOCS / "kernels" / page.name.replace(".equations", ""))
