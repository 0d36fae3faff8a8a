"""Takes the picture of the local page. It needs Chromium and the test extra: python docs/page_picture.py"""

import sys
import tempfile
from pathlib import Path

DOCS = Path(__file__).parent
sys.path.append(str(DOCS.parent / "tests"))

from support.browser import chromium, drop, running_app, settle, strict_page  # noqa: E402

with (
    tempfile.TemporaryDirectory() as folder,
    chromium() as browser,
    running_app(folder) as (_, address),
    strict_page(browser, address.partition("?")[0]) as page,
):
    page.goto(address)
    page.locator(".card").first.wait_for()
    drop(page, DOCS.parent / "spreadsheets" / "plant.xlsx")
    page.fill("[name=seconds]", "8")
    page.click("#solve")
    settle(page)
    page.get_by_text("A machine is down").click()
    page.wait_for_timeout(500)
    page.screenshot(path=DOCS / "pictures" / "app.png")
