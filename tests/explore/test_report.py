"""The report, in a real browser, and what its figures choose to show."""

import shutil
from xml.etree import ElementTree

import pytest
from playwright.sync_api import sync_playwright
from splinehdl.explore import Sweep, sweep
from splinehdl.explore.report.curves import curves, knee
from splinehdl.explore.report.page import file_names, report_files
from splinehdl.explore.sweeping.bench import make_bench
from splinehdl.explore.sweeping.grid import Grid
from splinehdl.explore.sweeping.measure import Measurement
from splinehdl.explore.sweeping.table import table_row

MARKUP = "</script><img src=x onerror=document.title=1>$x^$ é.json"
OFFLINE = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND"]


@pytest.fixture(scope="module")
def large():
    """3000 made-up points: 6 dB a bit up to 20 dB for each order, less what the shift loses."""
    grid, rows = Grid({"width": "8:32", "mu_bits": "5:24", "order": "4:6", "shift": "0.25,0"}), []
    for point in grid.points():
        width, mu_bits, order, shift = point.labels.values()
        floor = 20 * order - 4 * (not shift)
        figures = {"kernel_db": floor, "dsp_blocks": order - 1, "adder_bits": 20 * order * width + mu_bits}
        result = Measurement("ok", snr_db=min(6.0 * width - 13, 6.0 * mu_bits + 5, floor), **figures)
        rows.append(table_row(point.labels, result, "splinehdl generate", False))
    return Sweep(rows, grid.labels)


@pytest.mark.parametrize(
    ("snr", "expected"),
    [
        ([30, 36, 41, 43.5, 44, 44.1], 3),
        ([44, 44.1, 43.5, 41, 36], 2),
        ([30, 36, 42, 48], None),
        ([44, 44.3, 44.1], None),
        ([40, 46, 20, 46, 41], None),
        ([44], None),
    ],
    ids=["rising", "falling", "still rising", "flat", "bumpy", "one point"],
)
def test_the_knee_is_where_less_than_1_db_is_left(snr, expected):
    assert knee(snr) == expected


def test_many_points_give_few_lines_each_the_best_over_the_other_keys(large):
    lines = {line.name: line for line in curves(large, "width")}
    assert len(lines) == 6
    line = lines["shift = 0.25, order = 5"]
    assert [large[place]["snr_db"] for place in line.places] == [min(6 * w - 13, 100) for w in range(8, 33)]
    assert large[line.knee]["width"] == 19


def test_the_report_works_offline_in_a_browser(needs, tmp_path, large):
    needs("chromium")
    vary = {"width": [8, 12, 16], "kernel": ["keys", "lagrange", MARKUP]}
    table = sweep({}, vary, band=0.125, samples=2048, jobs=1, output=tmp_path / "small")
    alone = shutil.copy(table.files["report.html"], tmp_path / "alone.html")
    files = report_files(large, {}, make_bench(0.1), None, None)
    assert sorted(files) == sorted(file_names(large.varied))
    (tmp_path / "large.html").write_bytes(files["report.html"])
    for name, path in table.files.items():
        assert not name.endswith(".svg") or ElementTree.parse(path).getroot().tag.endswith("svg")

    with sync_playwright() as tools:
        browser = tools.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE)
        page, troubles, requests = browser.new_page(offline=True), [], []
        page.on("pageerror", lambda error: troubles.append(error))
        page.on("console", lambda message: troubles.append(message.text))
        page.on("request", lambda request: requests.append(request.url))

        def column(name):
            place = page.locator("th").all_text_contents().index(name) + 1
            return page.locator(f"tbody td:nth-child({place})").all_text_contents()

        page.goto(alone.as_uri())
        assert page.title() == "Sweep of width, kernel"
        assert page.locator("img").count() == 0
        assert column("kernel") == vary["kernel"] * 3
        for figure in ("snr-width", "snr-kernel", "map-width-kernel", "cost-logic", "cost-dsp"):
            assert page.locator(f"#{figure} svg").bounding_box()["width"] > 400
        assert "kernel's floor" in page.text_content("#snr-width")
        assert "width = 12 for kernel = keys" in page.text_content("#snr-width figcaption")
        assert page.locator("#snr-width [id^=knee] use").count() == 2

        figures = sorted(row["snr_db"] for row in table if row["snr_db"])
        for order in (figures, figures[::-1]):
            page.get_by_role("button", name="snr_db").click()
            assert [float(text) for text in column("snr_db")[:6]] == pytest.approx(order, abs=0.051)
        page.locator("#dots-snr-width-1 use").last.click()
        assert page.text_content("#command") == "splinehdl generate -o build --width 16 --kernel lagrange"
        page.fill("#filter", "width >= 12 keys")
        assert sorted(column("width")) == ["12", "16"]
        page.fill("#filter", "")
        page.check("#front")
        assert len(column("width")) == sum(row["pareto"] for row in table) > 0

        page.goto((tmp_path / "large.html").as_uri())
        page.click("#next")
        assert page.text_content("#count") == "101 to 200 of 3000"
        assert page.locator("[id^=dots-cost-logic] use[data-place]").count() > 3000
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert not troubles
    assert [url for url in requests if not url.startswith("data:")] == [
        alone.as_uri(),
        (tmp_path / "large.html").as_uri(),
    ]
