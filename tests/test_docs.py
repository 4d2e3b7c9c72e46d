"""Each page's examples, in order, in one folder; and the layering that the manual describes.

A block with a title is written to that file. In a console block, the lines under a command must
appear in its output, digits and all. Only times, and the statistics of trials, may differ.
"""

import ast
import re
import shlex

import numpy as np
import pytest
from support import ROOT, write
from typer.main import get_command

from ceedbench.cli.app import app
from ceedbench.cli.help import EXAMPLES
from ceedbench.plugins.registry import BUILT_IN

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.M | re.S)
LAYERS = [
    "model",
    "readers",
    "workers",
    "algorithms",
    "plugins",
    "exact",
    "experiment",
    "analysis",
    "studies",
    "output",
    "api",
    "cli",
]


def settled(text):
    """Without what depends on the platform."""
    text = re.sub(r"(seconds\n─+\n.* )\S+\n", r"\1#\n", text)
    # Trials repeat bit for bit on one platform only. Their values keep the whole part.
    trials = re.compile(rf"^((?:{'|'.join(BUILT_IN)}) )(.*)", re.M)
    text = trials.sub(lambda row: row[1] + re.sub(r"\d?\.\d+(e-\d+)?", "#", row[2]), text)
    return " ".join(re.sub(r"─+", "─", text).split())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_and_links(cli, page):
    text = page.read_text(encoding="utf-8")
    for language, title, body in BLOCK.findall(text):
        if title:
            write(title, body)
        elif language == "python":
            exec(body, {})
        elif language == "console":
            for example in re.split(r"^\$ ceedbench ", body, flags=re.M)[1:]:
                line, _, shown = example.partition("\n")
                ended = cli("", *shlex.split(line), status=2 if shown.startswith("error") else 0)
                assert settled(shown) in settled(ended.out + ended.err)
    for target, anchor in re.findall(r"\]\(([^)#]+)(?:#([\w-]+))?\)", text):
        assert (linked := page.parent / target).exists()
        if anchor:
            assert f"# {anchor.replace('-', ' ')}\n" in linked.read_text(encoding="utf-8").lower()


@pytest.mark.parametrize("layer", LAYERS)
def test_a_package_imports_only_from_those_above_it(layer):
    allowed = {*LAYERS[: LAYERS.index(layer) + 1], "disk", "errors", "version"}
    for path in ROOT.glob(f"ceedbench/{layer}/**/*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("ceedbench."):
                assert node.module.split(".")[1] in allowed, path
            assert layer == "cli" or getattr(node, "id", None) not in ("print", "echo"), path


def test_the_help_has_every_command_under_a_job_with_an_example_that_parses(cli):
    examples = {name: line for job in EXAMPLES.values() for name, line in job.items()}
    commands, overview = get_command(app).commands, cli("--help").out
    assert examples.keys() == commands.keys()
    for name, line in examples.items():
        assert f"ceedbench {line}" in overview
        assert f"ceedbench {line}" in cli(f"{name} --help").out
        commands[name].make_context(name, shlex.split(line)[1:])


def test_every_json_field_has_a_row_in_the_manual(cli):
    cli("run ten_unit_all --set algorithm=[de,ga] --set seeds=3 --set budget.evaluations=200")
    lines = ["compare --baseline de --ert --matrix", "certify ten_unit", "audit three_unit"]
    records = [
        cli(f"{line} --format json").json for line in [*lines, "front three_unit --points 3"]
    ]
    fields = {name for found in records for row in np.ravel([found]) for name in row}
    rows = re.findall(r"^\| `(\w+)` \|", (ROOT / "docs/json.md").read_text(encoding="utf-8"), re.M)
    assert fields <= set(rows)
