"""Mine Planner installed outside the checkout. Slow, so it runs only when named:

pytest tests/browser/installed.py
"""

import os
import subprocess
import sys
import zipfile

import pytest
from playwright.sync_api import expect

from tests.browser.driver import dashboard, downloaded, go, open_tab, press, visit
from tests.processes import ROOT

CLEAN = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}


def call(*command, cwd=None):
    subprocess.run([*map(str, command)], cwd=cwd, env=CLEAN, check=True)


def wheel(folder):
    call(sys.executable, "-m", "build", "--outdir", folder, ROOT)
    [built] = folder.glob("*.whl")
    with zipfile.ZipFile(built) as archive:
        tops = {name.split("/")[0] for name in archive.namelist()}
    assert {top for top in tops if not top.endswith(".dist-info")} == {"planner_core"}
    return built


def git_url(folder):
    return f"git+{ROOT.resolve().as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_the_installed_dashboard_and_samples_work(source, page, tmp_path):
    scripts = tmp_path / "venv" / ("Scripts" if os.name == "nt" else "bin")
    call(sys.executable, "-m", "venv", tmp_path / "venv")
    call(scripts / "pip", "install", "-q", source(tmp_path))
    for sample in ("hunan", "tight", "monthly", "levels"):
        call(scripts / "mine-planner", "check", sample, cwd=tmp_path)
    with dashboard(tmp_path / "data", python=scripts / "python", cwd=tmp_path, env=CLEAN) as server:
        visit(page, server.url)
        press(page, "Optimise this mine")
        press(page, "See the plan")
        expect(page.get_by_text("This plan keeps every rule.")).to_be_visible()
        assert "Figure 4" in downloaded(page, "Report", tmp_path).read_text(encoding="utf-8")
        expect(page.get_by_test_id("stAppDeployButton")).to_have_count(0)
        go(page, "Mine")
        open_tab(page, "Samples")
        press(page, "Open tight")
        assert server.mine().settings.currency == "USD"
