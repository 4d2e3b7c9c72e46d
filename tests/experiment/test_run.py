"""Configs, the user's own algorithm, and what a rerun does."""

import json
from pathlib import Path

import pytest
from support import TINY, stored_trials, write

import ceedbench
from ceedbench.experiment.config import read_config
from ceedbench.experiment.plan import make_plan
from ceedbench.readers.builtin import config_names

MINE = """
def search(evaluator, rng, *, population: int = 10):
    print("chatter")
    for _ in evaluator.iterations():
        evaluator.evaluate(evaluator.sample(rng, population))
"""


@pytest.fixture(autouse=True)
def _tiny(_in_an_empty_folder):
    write("tiny.yaml", TINY)


def computed(config="tiny.yaml", **options):
    return ceedbench.run(config, jobs=1, **options).computed


@pytest.mark.parametrize("name", config_names())
def test_every_built_in_config_makes_a_plan(name):
    assert make_plan(read_config(f"configs/{name}.yaml", {})).settings


def test_defaults():
    config = read_config({"case": "three_unit", "algorithm": "de"}, {})
    ((setting, _),) = make_plan(config).settings
    assert setting.problem.objective.to_mapping() == {
        "kind": "combined",
        "penalty": "per-unit",
        "ratio": "max-max",
    }
    assert (setting.budget.to_mapping(), config.keys.seeds) == (
        {"evaluations": 50_000},
        list(range(30)),
    )


def test_a_grid_with_overrides(cli):
    write(
        "grid.yaml",
        """
        case: [three_unit, six_unit]
        demand: [500, 6e2]
        objective: [cost, {penalty: 1e-4, weight: [0.2, 0.8]}]
        algorithm: [jaya, {name: de, scale: [0.4, 0.6]}]
        budget: {iterations: 2}
        seeds: [4, 9]
        """,
    )
    rows = cli("run grid.yaml --jobs 1 --set algorithm.population=5 --format json").json
    assert len(rows) == 2 * 2 * 3 * 3
    assert {
        (row["trials"], row["evaluations"], row["parameters"]["population"]) for row in rows
    } == {(2, 15, 5)}
    assert rows[3]["objective"] == {"kind": "combined", "penalty": 0.0001, "weight": 0.2}


@pytest.mark.parametrize(
    ("setting", "told"),
    [
        ("seed=3", "seed is not a known key. Did you mean seeds?"),
        ("algorithm.scal=1", "algorithm.scal is not a parameter of de. Did you mean scale?"),
        ("algorithm.population=2", "algorithm.population is 2"),
        ("algorithm=igj", "Did you mean igjo?"),
        ("algorithm=[]", "empty list"),
        ("algorithm=absent.py:search", "no such file"),
        ("case=tree_unit", "Did you mean three_unit?"),
        ("case.name=x", "has no keys"),
        ("demand=5000", "cannot meet"),
        ("demand=.nan", "finite"),
        ("objective=cheap", "'cost', 'emission' or 'combined'"),
        ("objective.weight=2", "objective.weight is 2"),
        ("budget=5", "mapping"),
        ("budget.evaluations=0", "budget.evaluations is 0"),
        ("seeds=[1,1]", "each seed once"),
        ("seeds=[-1]", "seeds"),
        ("seeds=true", "seeds"),
        ("seeds=99999999", "1,000,000"),
        ("expect.median=1", "expect.median"),
        ("nonsense", "key=value"),
    ],
)
def test_a_bad_config_is_refused_before_any_trial(cli, setting, told):
    assert told in cli("run ten_unit_all tiny.yaml --set", setting, status=2).err
    assert not Path("results").exists()


def test_expectations_set_the_exit_status(cli):
    cli("run tiny.yaml --jobs 1 --set expect.max=40000")
    missed = cli("run tiny.yaml --set expect.mean=39000", status=1)
    assert "expect.mean is 39000.0" in missed.err
    assert "Best dispatch" in missed.out


def test_a_rerun_does_only_what_is_missing():
    assert (computed(), computed(), computed(overrides={"seeds": 5})) == (3, 0, 2)
    write(
        "tiny.yaml",
        "seeds: 3\nbudget: {evaluations: 3e2}\nalgorithm: {scale: .5, name: de}\ncase: three_unit",
    )
    assert computed() == 0
    assert len(ceedbench.run("tiny.yaml").trials) == 3


def test_edited_settings_are_told_apart_and_fresh_touches_no_others():
    computed()
    computed(overrides={"algorithm.scale": 0.7})
    before = Path("results/tiny/trials.jsonl").read_text().splitlines()
    assert computed(fresh=True) == 3
    after = Path("results/tiny/trials.jsonl").read_text().splitlines()
    assert (len(after), after[:3]) == (6, before[3:])
    assert ceedbench.compare(case="three_unit").summary.label.tolist() == [
        "de scale=0.5",
        "de scale=0.7",
    ]


def test_an_edited_case_runs_again_and_its_results_open_without_it(cli):
    cli("init study")
    assert computed("study", overrides={"algorithm": "de", "seeds": 1}) == 1
    units = Path("study/my_case/units.csv")
    units.write_text(units.read_text().replace("210", "211"))
    assert computed("study", overrides={"algorithm": "de", "seeds": 1}) == 1
    units.unlink()
    assert cli("compare").out.count("my_case, 500 MW") == 2


def test_a_trial_found_in_two_folders_counts_once():
    computed(out="a")
    computed(out="b", overrides={"seeds": [2, 7]})
    assert ceedbench.compare(["a", "b"]).trials.seed.tolist() == [0, 1, 2, 7]


@pytest.mark.slow
def test_the_job_count_changes_no_bit():
    grid = {
        "case": ["forty_unit", "six_unit_ieee30_rated", "five_unit_day"],
        "algorithm": ["igjo", "omf"],
    }
    for jobs in (1, 2):
        ceedbench.run("tiny.yaml", out=str(jobs), jobs=jobs, overrides=grid)
    assert stored_trials("1/tiny") == stored_trials("2/tiny")
    assert len({trial["value"] for trial in stored_trials("1/tiny")}) == 18


def test_infeasible_trials_are_counted_and_kept_out_of_the_statistics(cli):
    line = "run tiny.yaml --jobs 1 --set case=six_unit_ieee30_rated --set budget.evaluations=3"
    (row,) = cli(f"{line} --set seeds=30 --format json").json
    feasible = [trial["value"] for trial in stored_trials("results/tiny") if not trial["violation"]]
    assert 0 < row["feasible"] == len(feasible) < row["trials"]
    assert row["mean"] == pytest.approx(sum(feasible) / len(feasible))


def test_editing_ones_own_algorithm_makes_its_trials_run_again(cli):
    write("mine.py", MINE)
    line = "run tiny.yaml --jobs 1 --set algorithm=mine.py:search --format json"
    assert cli(line).json[0]["parameters"] == {"population": 10}
    assert "Ran 0 trials" in cli(line).err
    write("mine.py", MINE + "# edited")
    assert "Ran 3 trials" in cli(line).err


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize("fault", ["1 / 0", "raise SystemExit(0)"])
def test_a_failure_shows_the_users_traceback_and_is_not_cached(cli, jobs, fault):
    write("mine.py", MINE.replace('print("chatter")', f"if rng.random() < 0.3: {fault}"))
    for _ in range(2):
        ended = cli(f"run tiny.yaml --jobs {jobs} --set algorithm=mine.py --format json", status=1)
        assert 'mine.py", line 2, in search' in ended.err
        assert "trial.py" not in ended.err
        assert ended.json[0]["trials"] == 2
    assert [trial["seed"] for trial in stored_trials("results/tiny")] == [0, 1]


def test_ones_own_algorithm_cannot_pass_the_budget_and_global_generators_are_seeded():
    write(
        "greedy.py",
        """
        import enum, numpy as np
        class Mood(enum.Enum):
            greedy = "greedy"
        def search(evaluator, rng, *, mood: Mood):
            assert mood is Mood.greedy
            for _ in range(9):
                try:
                    evaluator.evaluate(300 * np.random.rand(70, 3))
                except BaseException:
                    pass
        """,
    )
    given = {"algorithm": {"name": "greedy.py", "mood": "greedy"}}
    one, two = (
        ceedbench.run("tiny.yaml", out=str(n), jobs=n, overrides=given).trials for n in (1, 2)
    )
    assert one.evaluations.tolist() == [300] * 3
    assert one.value.tolist() == two.value.tolist()


def test_an_installed_package_offers_an_algorithm(cli, monkeypatch):
    write("site/plugged.py", MINE)
    write("site/plugged-1.0.dist-info/METADATA", "Name: plugged\nVersion: 1.0")
    write(
        "site/plugged-1.0.dist-info/entry_points.txt",
        "[ceedbench.algorithms]\nplug = plugged:search\nbroken = absent:search",
    )
    monkeypatch.syspath_prepend(Path("site").resolve())
    listed = cli("algorithms")
    assert "plug" in listed.out
    assert "broken is left out" in listed.err
    assert cli("run tiny.yaml --jobs 2 --set algorithm=plug --format json").json[0]["feasible"] == 3


def test_init_runs_as_it_is_and_overwrites_nothing(cli):
    cli("init study")
    mine, de, floor = cli("run study/study.yaml --jobs 1 --format json").json
    assert de["optimum"] == pytest.approx(39485.191, abs=0.005)
    assert mine["mean"] < floor["mean"]
    write("other/my_algorithm.py", "precious")
    cli("init other", status=2)
    assert [path.read_text() for path in Path("other").rglob("*")] == ["precious"]


def test_the_optimum_is_computed_once_and_kept(monkeypatch):
    computed()
    monkeypatch.setattr("ceedbench.experiment.optimum.solve", pytest.fail)
    computed(overrides={"algorithm": "jaya"})
    (problem,) = json.loads(Path("results/tiny/experiment.json").read_text())["problems"].values()
    assert ceedbench.compare().summary.optimum.tolist() == [problem["optimum"]["value"]] * 2
