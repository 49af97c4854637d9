"""The report that a sweep writes, and its notice on seeds."""

import re
import shutil
import signal
from pathlib import Path

import pytest

from cli.sweeping import SWEEP, TWO_HUBS, page, rows, words
from gpu_ipga.analyses.solve import run_solver
from gpu_ipga.cli import runner

ON_SEEDS = "Sweeping seed also changes the network"
SMALL = "net.scale=0.2", "L=1", "alpha=0"


@pytest.fixture
def sweep(command):
    Path("e.csv").write_text(TWO_HUBS)
    return lambda *arguments: command(*SWEEP, "e.csv", *arguments)


@pytest.fixture
def without_jobs_pages(monkeypatch):
    """Skip the drawing, which would take most of the tests' time."""
    monkeypatch.setattr(runner, "_draw", lambda *_: None)


def links():
    return re.findall(r'<a href="(.*?report.html)"', page())


def failing(*_, **__):
    raise RuntimeError("no fonts")


@pytest.mark.slow
def test_it_tells_the_trend_what_recurs_and_what_failed_and_links_to_the_jobs(sweep):
    code, out, _ = sweep("L=2,1", "protected=[],[nobody]")
    assert (code, "Open s/report.html" in out) == (2, True)
    assert f"rises from {4 / 7:.4f} at L=1 to {6 / 7:.4f} at L=2, with protected=[]." in words()
    assert "Every finished job chose this element: b." in words()
    assert "2 of 4 jobs failed." in words()
    assert f"Jobs 1, 3: {rows()[1]['error']}" in words()
    assert links() == ["0/report.html", "2/report.html"]
    assert page().count("<img") == 1


def test_it_repeats_the_caveats_of_each_jobs_page(sweep):
    sweep("sources=null,[b]", "L=1")
    marked = re.findall(r'<p class="caveat">(.*?)</p>', Path("s/1/report.html").read_text())
    assert marked
    assert all(f"<b>Job 1:</b> {caveat}" in page() for caveat in marked)


@pytest.mark.slow
def test_an_interrupted_job_is_listed_but_not_compared_until_it_is_resumed(sweep, monkeypatch):
    def interrupted(scorer, *arguments):
        if scorer.instance.L == 2:
            signal.raise_signal(signal.SIGINT)
        return run_solver(scorer, *arguments)

    with monkeypatch.context() as patch:
        patch.setattr("gpu_ipga.analyses.solve.run_solver", interrupted)
        assert sweep("L=1,2,3")[0] == 130
    assert f"The damage R is {4 / 7:.4f} with L=1. 2 of 3 jobs did not finish." in words()
    assert f"1 2 interrupted {6 / 7:.4f} b, e" in words()
    assert links() == ["0/report.html", "1/report.html"]
    assert sweep("L=1,2,3")[0] == 0
    assert ("did not finish" in words(), len(links())) == (False, 3)


@pytest.mark.usefixtures("without_jobs_pages")
class TestTheFile:
    def test_a_users_own_is_kept_even_with_overwrite(self, sweep):
        Path("s").mkdir()
        Path("s/report.html").write_text("<title>Sweep of mine</title>")
        code, _, err = sweep("L=1,2", "overwrite=true")
        assert (code, page()) == (0, "<title>Sweep of mine</title>")
        assert "Move that away" in err

    def test_none_is_left_from_other_results(self, sweep):
        sweep("L=1,2")
        assert page()
        sweep("L=3,4", "overwrite=true", "report=false")
        assert not Path("s/report.html").exists()

    def test_it_goes_without_charts_that_cannot_be_drawn(self, sweep, monkeypatch):
        monkeypatch.setattr("gpu_ipga.pictures.style.as_data_address", failing)
        code, _, err = sweep("L=1,2")
        assert (code, "no charts: no fonts" in err, "rises from" in words()) == (0, True, True)

    def test_the_sweep_outlives_a_page_that_cannot_be_made(self, sweep, monkeypatch):
        monkeypatch.setattr("gpu_ipga.results.sweep.page.write_page", failing)
        code, _, err = sweep("L=1,2")
        assert (code, "could not be made: no fonts" in err, len(rows())) == (0, True, 2)

    def test_it_says_when_all_jobs_failed(self, sweep):
        sweep("L=1,2", "protected=[nobody]")
        assert "No job has finished. 2 of 2 jobs failed." in words()


@pytest.mark.usefixtures("without_jobs_pages")
@pytest.mark.parametrize(
    ("arguments", "changes"), [("seed=0,1", True), ("seed=0,1 net.seed=0", False)]
)
@pytest.mark.slow
def test_it_is_said_beforehand_if_the_seed_changes_the_network(command, arguments, changes):
    err = command(*SWEEP, *SMALL, *arguments.split())[2]
    assert (err.startswith(ON_SEEDS), ON_SEEDS in words()) == (changes, changes)
    assert ("ran on 2 networks" in words(), "Every finished job" in words()) == (
        changes,
        not changes,
    )


@pytest.mark.parametrize(
    "arguments",
    ["e.csv solver=degree seed=0,1", "task=generate seed=0,1", "solver=degree net.seed=0,1"],
)
@pytest.mark.slow
def test_other_sweeps_of_seeds_get_no_notice(command, arguments):
    Path("e.csv").write_text(TWO_HUBS)
    assert command("-m", "report=false", *arguments.split())[::2] == (0, "")


@pytest.mark.toolchain("Optuna")
@pytest.mark.usefixtures("without_jobs_pages")
def test_a_plug_ins_report_has_its_direction_and_only_its_own_jobs(sweep):
    optuna = "L=choice(1,2)", "hydra/sweeper=optuna", "hydra.sweeper.sampler.seed=1"
    sweep(*optuna, "hydra.sweeper.n_trials=8", "hydra.sweeper.direction=maximize")
    assert f"highest damage R: {6 / 7:.4f} with L=2." in words()
    sweep(*optuna, "hydra.sweeper.n_trials=6", "hydra.sweeper.direction=minimize", "overwrite=true")
    assert "Of 6 finished jobs" in words()
    assert f"lowest damage R: {4 / 7:.4f} with L=1." in words()
    assert len(rows()) == 8


@pytest.mark.toolchain("Chromium")
@pytest.mark.usefixtures("without_jobs_pages")
def test_it_fits_a_phone_and_names_stay_text(command):
    from playwright.sync_api import sync_playwright

    hub = "<b>$\\x$</b>" + "w" * 90
    for name in ("_$\\x$ & {{ 7 }}.csv", f"{'long' * 30}.csv"):
        Path(name).write_text(f"source,target\n{TWO_HUBS.replace('b', hub)}")
    assert command(*SWEEP, "*.csv", "L=1,2")[0] == 0
    offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=offline)
        shown = browser.new_page(viewport={"width": 320, "height": 700})
        shown.goto(Path("s/report.html").resolve().as_uri())
        assert shown.evaluate("document.documentElement.scrollWidth") == 320
        assert shown.locator("#recurring .name").all_text_contents() == [hub, hub]
        assert shown.evaluate("document.querySelector('#charts img').naturalWidth")
