"""Follow docs/adding-a-paper.md in a copy of the project."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys

from physiosynth import project

ROOT = project.CONF.parent
# One process for all the page's commands, as importing Lightning takes seconds.
COMMANDS = """import json, sys
from physiosynth.cli import app
for command in json.loads(sys.argv[1]):
    assert not app(command[1:], standalone_mode=False)"""


def test_the_pages_steps_end_in_a_trained_model_and_a_claim_in_the_report(tmp_path):
    page = (ROOT / "docs" / "adding-a-paper.md").read_text("utf-8")
    for name in "src", "conf":
        shutil.copytree(ROOT / name, tmp_path / name)
    for path, text in re.findall(
        r"(?ms)^`(\S+\.(?:py|yaml))`[^`]*?(?:`[^`\n]+`[^`]*?)*```\w+\n(.*?)```", page
    ):
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_text(text, "utf-8")
    blocks = re.findall(r"(?s)```sh\n(.*?)```", page)
    commands = [shlex.split(line) for block in blocks for line in block.splitlines()]
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "src")}
    command = [sys.executable, "-c", COMMANDS, json.dumps(commands)]
    subprocess.run(command, cwd=tmp_path, env=environment, check=True)
    metrics = json.loads((tmp_path / "pipelines/toy2030/results/beats/metrics.json").read_text())
    assert metrics["coverage"] > metrics["coverage_floor"]
    report = (tmp_path / "report.html").read_text("utf-8")
    assert "It covers the real beats" in report and "results/beats is from a demo" in report
