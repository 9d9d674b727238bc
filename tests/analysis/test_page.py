"""The report in a real browser."""

import os
import shutil

import pytest

pytestmark = pytest.mark.slow

# So that the browser asks no other machine for anything.
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.fixture(scope="module")
def browser():
    library = pytest.importorskip("playwright.sync_api")
    program = os.environ.get("PDFMPI_TEST_BROWSER") or shutil.which("chromium")
    if program is None:
        pytest.skip("no chromium on PATH: set PDFMPI_TEST_BROWSER")
    with library.sync_playwright() as driver:
        own = driver.chromium.launch(executable_path=program, args=OFFLINE)
        yield own
        own.close()


@pytest.mark.parametrize("size", [(1400, 900), (375, 700)])
def test_the_answer_is_on_the_first_screen_and_nothing_sticks_out(browser, nnlo_run, size):
    page, fetched = browser.new_page(viewport={"width": size[0], "height": size[1]}), []
    page.on("request", lambda request: fetched.append(request.url))
    page.goto((nnlo_run / "report.html").as_uri())
    assert len(fetched) == 1
    first, *_, last = answers = page.locator(".answer").all()
    assert len(answers) == 4 and first.inner_text().startswith("W_Run3 = ")
    assert last.bounding_box()["y"] < size[1]
    shown = page.locator("img:visible").count()
    page.evaluate("document.querySelectorAll('details').forEach(own => own.open = true)")
    assert 8 <= shown < page.locator("img:visible").count() == page.locator("img").count()
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert page.evaluate("document.documentElement.scrollWidth") <= size[0]
    page.close()
