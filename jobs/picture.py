"""The README's picture: the top of the tutorial's page. Needs Chromium."""

import shutil
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import pdsc_jax

_BUILDER = Path(__file__).parent.parent / "conf" / "starter" / "scenario" / "mine.yaml"
_WIDTH = 1100


def main(picture: Path) -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page(
            viewport={"width": _WIDTH, "height": 1600}
        )
        page.goto(pdsc_jax.solve(_BUILDER).report(folder).as_uri())
        below = page.get_by_role("heading", name="Projects of type depot").bounding_box()
        assert below is not None
        top = {"x": 0, "y": 0, "width": _WIDTH, "height": below["y"] - 40}
        page.screenshot(path=picture, clip=top)  # type: ignore[arg-type]


if __name__ == "__main__":
    main(Path(sys.argv[1]))
