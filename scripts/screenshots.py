"""Takes the README's screenshots of the demo: python -m scripts.screenshots

With a folder as its argument, it puts every page there instead, in both themes and on a phone.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import Browser, Page

from driftstop.demo.examples import dot_tools
from driftstop.scratch.directus import create_directus_database
from driftstop.scratch.postgres import Postgres
from tests.support.browser import open_browser
from tests.support.stack import StackUnderTest
from tests.support.studio import LAPTOP, PAGES, PHONE, audited, settle, sign_in, visit

IMAGES = Path(__file__).parent.parent / "docs" / "images"
LOOKS = {"light": ("light", LAPTOP), "dark": ("dark", LAPTOP), "phone": ("light", PHONE)}

# Plain SQL lets the demo drift a little between audits, so that the trend has something to show.
DRIFT = (
    "UPDATE dot_tools SET status = 'Active' WHERE id IN (7, 8, 9)",
    "UPDATE dot_tools SET code = lower(code) WHERE id = 12",
    "UPDATE dot_tools SET code = (SELECT code FROM dot_tools WHERE id = 20) WHERE id = 21",
    "UPDATE dot_tools SET status = 'deprecated' WHERE id = 21",
    "UPDATE dot_tools SET code = upper(code) WHERE id = 12",
)


@contextmanager
def drifted_demo() -> Iterator[StackUnderTest]:
    with TemporaryDirectory() as folder, Postgres() as postgres:
        url = postgres.url(create_directus_database(postgres))
        dot_tools.load(url)
        with StackUnderTest(Path(folder), url, dot_tools.POLICY) as stack:
            stack.start(mail=True)
            for statement in DRIFT:
                stack.sql(statement)
                audited(stack)
            stack.editor.patch("/items/dot_tools/1", {"status": "published"})
            yield stack


def show(page: Page, path: str) -> Page:
    """`finding` stands for the page of the stray values."""
    visit(page, "findings?search=VALUE_OUT_OF" if path == "finding" else path)
    if path == "finding":
        page.get_by_role("table").get_by_role("link").click()
        page.get_by_role("region", name="Values").wait_for()
        settle(page)
    page.evaluate("document.fonts.ready")
    page.locator(".notification-item").first.wait_for(state="hidden")
    page.mouse.move(0, 0)
    return page


def for_the_readme(browser: Browser, stack: StackUnderTest) -> None:
    for name, path, theme in (("overview", "", "light"), ("finding", "finding", "dark")):
        size = {"width": 1280, "height": 680}
        page = sign_in(browser, stack.admin, color_scheme=theme, viewport=size)
        show(page, path).screenshot(path=IMAGES / f"studio-{name}.png", animations="disabled")


def every_page(browser: Browser, stack: StackUnderTest, folder: Path) -> None:
    for look, (theme, size) in LOOKS.items():
        page = sign_in(browser, stack.admin, color_scheme=theme, viewport=size)
        for path in (*PAGES, "finding"):
            name = f"{look}-{path.replace('/', '-') or 'overview'}.png"
            show(page, path).screenshot(path=folder / name, animations="disabled")


if __name__ == "__main__":
    with drifted_demo() as demo, open_browser() as chromium:
        if sys.argv[1:]:
            every_page(chromium, demo, Path(sys.argv[1]))
        else:
            for_the_readme(chromium, demo)
