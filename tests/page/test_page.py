"""Drives report.html in Chromium. RDLAB names the command; the browser is found on the PATH."""

import csv
import os
import re
import shutil
import subprocess

import pytest
from playwright.sync_api import expect, sync_playwright

SOURCE = "</script><img src=x onerror=document.title=1> &lt `γ`"
GUEST = "<b>theirs</b>"
SWEEP = f"""
name = '</title><i>sweep</i>'
trials = 3
n = 300

[[source]]
name = '{SOURCE}'
bernoulli = 0.4
targets = [0.05, 0.1, 0.15, 0.2]

[[algorithm]]
kind = "hyb"
index_bits = 8

[[algorithm]]
kind = "trellis"
state_bits = [4, 10]
"""


def rdlab(folder, *arguments):
    command = os.path.abspath(os.environ["RDLAB"])
    subprocess.run([command, *arguments], cwd=folder, check=True)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    (folder / "sweep.toml").write_text(SWEEP, encoding="utf-8")
    with open(folder / "theirs.csv", "w", encoding="utf-8", newline="") as file:
        rows = [[SOURCE, GUEST, 0.7, 0.11], [SOURCE, GUEST, 0.45, 0.2]]
        csv.writer(file).writerows([["source", "algorithm", "rate", "d_achieved"], *rows])
    rdlab(folder, "run", "sweep.toml", "--out", "out")
    rdlab(folder, "report", "out", "--with", "theirs.csv")
    return folder


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    assert path, "there is no chromium on the PATH"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def visit(browser, folder, tmp_path):
    """Opens a copy of the page, away from its folder. It may ask for nothing, and raise nothing."""
    copy = shutil.copy(folder / "out/report.html", tmp_path / "mailed.html")
    requests, errors, pages = [], [], []

    def visit(**options):
        page = browser.new_page(offline=True, **options)
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(copy.as_uri())
        pages.append(page)
        return page

    yield visit
    for page in pages:
        page.close()
    assert set(requests) == {copy.as_uri()} and not errors


def column(table, name):
    place = table.locator("th").all_text_contents().index(name) + 1
    return table.locator(f"td:nth-child({place})").all_text_contents()


def marks(root, code):
    return root.locator(f'.mark[aria-label^="{code}"]')


def middle(locator):
    locator.scroll_into_view_if_needed()
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_without_scripts_it_leads_with_the_ranking_and_the_main_figure(visit, folder):
    page = visit(java_script_enabled=False)
    ranking, figure = page.locator("table").first, page.locator("figure").first
    with open(folder / "out/ranking.csv", encoding="utf-8") as file:
        assert column(ranking, "code") == [row["algorithm"] for row in csv.DictReader(file)]
    tops = [part.bounding_box()["y"] for part in [ranking, figure, page.locator("table").nth(1)]]
    assert tops == sorted(tops) and tops[1] < 720
    expect(figure).to_contain_text("rate (bits per symbol)")
    expect(page.locator("figure")).to_have_count(len(list(folder.glob("out/plots/*.svg"))))
    assert "target 0.15" in "".join(figure.locator(".mark > title").all_text_contents())
    expect(page.locator("button:visible")).to_have_count(0)


def test_pointing_at_a_mark_gives_its_cell_and_numbers(visit, folder):
    page = visit()
    with open(folder / "out/summary.csv", encoding="utf-8") as file:
        cell = next(row for row in csv.DictReader(file) if row["algorithm"] == "hyb")
    page.mouse.move(*middle(marks(page.locator("figure").first, "hyb").first))
    text = page.get_by_role("tooltip").inner_text()
    assert "index_bits=8" in text and f"{SOURCE}, n = 300, target 0.05, 3 trials" in text
    mean, margin = map(float, re.search(r"distortion D: (\S+) ± (\S+)", text).groups())
    assert mean == pytest.approx(float(cell["d_mean"]), rel=1e-4)
    assert margin == pytest.approx(float(cell["d_ci_high"]) - mean, rel=0.05)
    rate = float(re.search(r"symbol\): (\S+)", text)[1])
    assert rate == pytest.approx(float(cell["rate_mean"]), rel=1e-4)
    page.mouse.move(1, 1)
    expect(page.get_by_role("tooltip")).to_be_hidden()


def test_a_click_on_a_code_hides_it_in_every_figure_and_another_shows_it(visit):
    page = visit()
    shown = page.locator("figure .mark:visible")
    everything, own = shown.count(), marks(page, "trellis").count()
    assert page.locator("figure").filter(has=marks(page, "trellis")).count() > 3
    spot = middle(marks(page, "trellis").first)
    button = page.locator("nav").get_by_role("button", name="trellis")
    button.click()
    expect(shown).to_have_count(everything - own)
    expect(marks(page, "trellis").filter(visible=True)).to_have_count(0)
    expect(page.locator(".note:visible")).to_have_count(0)
    page.mouse.move(*spot)
    expect(page.get_by_role("tooltip", include_hidden=True)).not_to_contain_text("trellis")

    page.locator(".key", has_text="trellis").last.click()
    expect(shown).to_have_count(everything)
    expect(button).to_have_attribute("aria-pressed", "true")
    expect(page.locator(".note").first).to_be_visible()


def test_tables_sort_by_amount_with_empty_cells_last(visit):
    page = visit()
    ranking, summary = page.locator("table").first, page.locator("table").last
    before = column(ranking, "BD-rate")
    rates = sorted((text for text in before if text), key=lambda text: float(text.rstrip("%")))
    assert len(rates) == 3
    for expected in [[*rates, ""], [*reversed(rates), ""], before]:
        ranking.get_by_role("button", name="BD-rate").click()
        assert column(ranking, "BD-rate") == expected

    # Times and sizes are not repeatable, so these are put in their place.
    for name, rising in [
        ("time", ["0.50 ms", "900 ms", "1.2 s", "100 s", "2.5 min", "2.0 h"]),
        ("peak", ["900 B", "3.00 KiB", "900.00 KiB", "1.50 MiB", "20.00 MiB", "1.00 GiB"]),
    ]:
        place = summary.locator("th").all_text_contents().index(name) + 1
        fill = "(cells, texts) => cells.forEach((cell, row) => cell.textContent = texts[row])"
        summary.locator(f"td:nth-child({place})").evaluate_all(fill, rising[::-1] * 2)
        summary.get_by_role("button", name=name).press("Enter")
        assert column(summary, name)[::2] == rising


def test_users_names_stay_text(visit):
    page = visit()
    assert page.title() == page.locator("h1").inner_text() == "</title><i>sweep</i>"
    assert set(column(page.locator("table").first, "source")) == {SOURCE}
    expect(page.locator("figure").first).to_contain_text(SOURCE)
    page.mouse.move(*middle(marks(page, GUEST).first))
    expect(page.get_by_role("tooltip")).to_contain_text(GUEST)
    page.locator("nav").get_by_role("button", name=GUEST).click()
    expect(marks(page, GUEST).first).to_be_hidden()
    expect(page.locator("img, i, b")).to_have_count(0)
    expect(page.locator("script")).to_have_count(1)


def test_on_a_phone_nothing_widens_the_page_and_a_tap_gives_the_numbers(visit):
    page = visit(viewport={"width": 360, "height": 700}, has_touch=True)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.touchscreen.tap(*middle(marks(page, "hyb").first))
    expect(page.get_by_role("tooltip")).to_be_in_viewport(ratio=1)
