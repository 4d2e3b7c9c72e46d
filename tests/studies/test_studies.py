"""Managing a study: labels, filters, removal, imported trials, and Python without files."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import plain_cost, plain_emission, plain_loss, problem, trial, unit_rows, write

import ceedbench
from ceedbench import InputError

SMALL = {"budget": {"evaluations": 200}, "seeds": 3}
UNITS = pd.DataFrame(
    {
        "unit": ["A", "B"],
        "p_min": [10, 10],
        "p_max": [100, 100],
        "cost_const": [0, 0],
        "cost_lin": [2, 2],
        "cost_quad": [0.01, 0.03],
    }
)


def two_by_two(label="small"):
    algorithms = [{"name": "de", "population": 10, "label": label}, "pso"]
    config = SMALL | {"case": ["three_unit", "ten_unit"], "algorithm": algorithms}
    return ceedbench.run(config, out="results", jobs=1)


def labels(rows):
    return {(row["case"], row["label"]) for row in rows if row["source"] == "run"}


def test_a_new_label_reruns_nothing_and_shows_everywhere(cli):
    assert (two_by_two().computed, two_by_two("tiny").computed) == (12, 0)
    for command in ("compare --tests", "compare --by-unit", "results"):
        shown = cli(f"{command} --format markdown").out
        assert "tiny" in shown
        assert "small" not in shown


def test_a_users_parameter_called_label_stays_theirs():
    write(
        "mine.py",
        "def search(evaluator, rng, label='a'):\n evaluator.evaluate([[0] * 3] * len(label))",
    )
    config = SMALL | {"case": "three_unit", "algorithm": {"name": "mine.py", "label": "four"}}
    assert set(ceedbench.run(config, jobs=1).trials.evaluations) == {4}


def test_filters_take_names_and_labels_and_may_be_repeated(cli):
    two_by_two()
    rows = cli("compare --algorithm small --case ten_unit --case three_unit --format json").json
    assert labels(rows) == {("ten_unit", "small"), ("three_unit", "small")}
    rows = cli("compare --algorithm de --algorithm pso --case ten_unit --format json").json
    assert labels(rows) == {("ten_unit", "small"), ("ten_unit", "pso")}
    assert "small" in cli("compare --algorithm smal", status=2).err


@pytest.mark.parametrize(("answer", "left"), [(True, 3), (False, 4)])
def test_removal_asks_on_a_terminal_and_takes_only_what_is_named(cli, monkeypatch, answer, left):
    two_by_two()
    monkeypatch.setattr("sys.stdin.isatty", lambda: True)
    monkeypatch.setattr("ceedbench.cli.exchange.confirm", lambda *_, **__: answer)
    cli("results --remove small --case ten_unit")
    assert len(cli("results --format json").json) == left
    assert two_by_two().computed == 3 * answer


def write_trials(dispatches, **columns):
    names = [f"P{unit + 1}" for unit in range(len(dispatches[0]))]
    pd.DataFrame(dispatches, columns=names).assign(**columns).to_csv("theirs.csv", index=False)


def test_imported_values_are_recomputed_and_an_infeasible_row_only_counts(cli):
    trials = [trial(problem("ten_unit", kind="cost"), "de", 300, seed) for seed in range(3)]
    dispatches = [np.ravel(made.dispatch) for made in trials]
    write_trials([*dispatches, dispatches[0] * 0.9], cost=1.0)
    line = "import theirs.csv --case ten_unit --algorithm XYZ --objective cost --evaluations 900"
    cli(line)
    cli(line)
    [row] = [row for row in cli("compare --format json").json if row["source"] == "imported"]
    values = [made.value for made in trials]
    assert (row["trials"], row["feasible"]) == (4, 3)
    assert [row["min"], row["mean"]] == pytest.approx([min(values), np.mean(values)], rel=1e-12)
    for form in ("table", "markdown", "latex"):
        assert "author's word" in " ".join(cli(f"compare --format {form}").out.split())
    assert "imported" in cli("compare --format csv").out
    assert "imported" in ceedbench.report().read_text()


@pytest.mark.slow
def test_an_imported_day_is_a_row_of_all_its_hours(cli):
    made = trial(problem("five_unit_day", kind="cost"), "de", 200)
    np.savetxt("theirs.csv", [np.ravel(made.dispatch)] * 2, delimiter=",")
    line = "import theirs.csv --case five_unit_day --algorithm XYZ --objective cost --format json"
    assert cli(line).json[0]["mean"] == pytest.approx(made.value)


def test_a_table_of_another_system_is_refused_and_stores_nothing(cli):
    write_trials([[100.0] * 6] * 2)
    assert "10" in cli("import theirs.csv --case ten_unit --algorithm XYZ", status=2).err
    assert not list(Path().glob("results/*/trials.jsonl"))


@pytest.mark.parametrize("units", [UNITS, UNITS.set_index("unit"), UNITS.to_dict("list")])
def test_a_case_from_columns_has_the_textbook_optimum(units):
    proof = ceedbench.certify(ceedbench.load_case(units, demand=120))
    assert proof.value == pytest.approx(2 * 120 + 0.01 * 90**2 + 0.03 * 30**2)


def test_a_bad_frame_is_refused_like_a_bad_file():
    with pytest.raises(InputError, match="p_min"):
        ceedbench.load_case(UNITS.assign(p_min=[200, 10]), demand=120)


def test_evaluate_repairs_nothing():
    case = ceedbench.load_case("ten_unit")
    dispatch = case.units.columns["p_max"] * 0.8
    got, units = ceedbench.evaluate(case, dispatch, objective="cost"), unit_rows(case)
    assert [got.value, got.cost] == pytest.approx([sum(map(plain_cost, units, dispatch))] * 2)
    assert got.emission == pytest.approx(sum(map(plain_emission, units, dispatch)))
    assert got.imbalance == pytest.approx(sum(dispatch) - plain_loss(case, dispatch) - 2000)
    assert got.violation == pytest.approx(abs(got.imbalance))


def test_a_function_of_a_notebook_runs_on_several_jobs_and_reruns_when_its_globals_change():
    cells = """
import json, ceedbench
COUNT = 7
def size(): return COUNT
def guess(evaluator, rng): evaluator.evaluate(evaluator.sample(rng, size()))
config = {"case": "three_unit", "algorithm": guess, "budget": {"evaluations": 50}, "seeds": 4}
seen = []
for COUNT in (7, 7, 9):
    ran = ceedbench.run(config, out="r", jobs=2)
    seen.append([ran.computed, int(ran.trials.evaluations.max())])
print(json.dumps(seen))
"""
    printed = subprocess.check_output([sys.executable, "-c", cells])
    assert json.loads(printed) == [[4, 7], [0, 7], [4, 9]]


def test_frames_group_as_text_and_results_show_as_html():
    results = two_by_two("<b>")
    means = results.trials.groupby(["case", "label"]).value.mean()
    assert list(means.index) == [(c, a) for c in ("ten_unit", "three_unit") for a in ("<b>", "pso")]
    assert "&lt;b&gt;" in results._repr_html_()


def test_reading_results_runs_no_code(cli):
    write("mine.py", "open('ran', 'w').close()\ndef search(e, rng): e.evaluate(e.sample(rng, 5))")
    ceedbench.run(SMALL | {"case": "three_unit", "algorithm": "mine.py"}, out="results", jobs=1)
    Path("ran").unlink()
    cli("compare --tests")
    cli("results")
    assert not Path("ran").exists()
