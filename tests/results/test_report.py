import html
import re
import subprocess
from pathlib import Path

import pytest

from gpu_ipga import load_result

NAMES = ["<b>x</b>", "<script>document.title=1</script>", "{{ 7*7 }}", "$a$"]


def page():
    return Path("out/report.html").read_text(encoding="utf-8")


def solve_awkward_names(command):
    rows = [f"{name},leaf {k}{j}\n" for k, name in enumerate(NAMES) for j in range(3)]
    Path("<i>.csv").write_text("source,target\n" + "".join(rows))
    assert command("net.path=<i>.csv", "L=4", "rho=1", "out=out")[0] == 0


def test_the_page_has_the_results_figures_and_needs_nothing_else(command):
    command("out=out")
    result, text = load_result("out"), re.sub(r"\s*<[^>]+>\s*", " ", page())
    text = " ".join(text.split())
    for chain, (before, after) in result.links_by_chain.items():
        assert f"{chain} {before:,} {after:,}" in text
    assert all(f"{node['saving']:.4f}" in text for node in result.nodes)
    assert page().count("<circle") == 2 * 140
    assert 'id="convergence"' in page()
    assert not re.search(r"https?:|src=|href=|<script", page())


def test_a_large_graph_gets_summaries_and_no_drawing(command):
    command("net.scale=20", "L=150", "solver=degree", "out=out")
    assert 'class="network"' not in page()
    assert "of 1,000</td>" in page()
    assert "first 100 of 150" in page()


def test_names_are_escaped(command):
    solve_awkward_names(command)
    assert all(f'<td class="name">{html.escape(name)}</td>' in page() for name in NAMES)


@pytest.mark.toolchain("Chromium")
def test_chromium_shows_names_as_text_and_prints_the_page(command, tmp_path):
    solve_awkward_names(command)
    browser = [
        "chromium", "--headless", "--no-sandbox", "--disable-background-networking",
        "--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={tmp_path}/profile",
    ]  # fmt: skip
    address = (tmp_path / "out/report.html").as_uri()
    shown = subprocess.run([*browser, "--dump-dom", address], capture_output=True, text=True).stdout
    assert "<title>Critical nodes of &lt;i&gt;.csv</title>" in shown
    assert all(html.escape(name) in shown for name in NAMES)
    assert not re.search("<script|<b>x|<i>", shown)
    subprocess.run([*browser, "--print-to-pdf=page.pdf", address], capture_output=True, check=True)
    assert 1 <= len(re.findall(rb"/Type /Page\b", Path("page.pdf").read_bytes())) <= 2
