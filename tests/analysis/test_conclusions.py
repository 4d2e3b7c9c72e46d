"""What a reader would quote from a table or a figure, on trials whose answers are known."""

import os
from pathlib import Path

import numpy as np
import pytest
from support import TINY, problem, write

import ceedbench
from ceedbench.analysis.comparison import Comparison, RunEntry
from ceedbench.analysis.ranks import quade, within_problem
from ceedbench.experiment.records import Optimum, Setting, Trial
from ceedbench.model.evaluator import Budget
from ceedbench.output.figures import outcomes, progress, units
from ceedbench.output.table import Number, Table, is_best, significant, text_of
from ceedbench.output.tables.ranks import rank_tables
from ceedbench.output.tables.results import best_tables, by_unit_table, summary_table
from ceedbench.output.writers.latex import latex

POSED = problem("three_unit", kind="cost")
OPTIMUM = Optimum(100.0, 99.99999, True, [130.0, 190.0, 190.0], 0.0)


def run_of(label, values, evaluations=100, violations=()):
    """Each trial is at ten times its final gap until evaluation 50."""
    trials = [
        Trial(
            *(label, seed, value, value, 1.0, 2.0, float(seed in violations), evaluations, 0.1),
            dispatch=np.array([value, 200.0, 200.0]),
            trace=np.array([[1, 100 + 10 * (value - 100)], [50, value]]),
        )
        for seed, value in enumerate(map(float, values))
    ]
    return RunEntry(Setting(label, "", POSED, label, "1", {}, Budget(100), {}), label, trials)


STEADY = run_of("steady", [103, 101, 105, 102, 104])
ERRATIC = run_of("erratic", [100, 160, 120, 140, 180])
POOR = run_of("poor", [201, 202, 203, 204, 205])


def compared(*runs, optimum=OPTIMUM):
    return Comparison(POSED, optimum, list(runs))


def cells(table):
    return {
        text_of(row[0]): dict(zip(table.columns[1:], map(text_of, row[1:]), strict=True))
        for row in table.rows
    }


def test_the_summary():
    table = summary_table(compared(POOR, ERRATIC, STEADY), full=True)
    assert list(cells(table)) == ["steady", "erratic", "poor"]
    assert {name: float(cell.rstrip("%")) for name, cell in cells(table)["erratic"].items()} == {
        **{"min": 100, "mean": 140, "max": 180, "std": 31.62, "min gap": 0, "mean gap": 40},
        **{"q1": 120, "median": 140, "q3": 160, "seconds": 0.1, "reached": 20},
    }
    marked = {
        (row[0], column)
        for row in table.rows
        for column, cell in zip(table.columns, row, strict=True)
        if is_best(cell)
    }
    assert marked == {("erratic", "min"), ("steady", "mean"), ("steady", "max")}
    assert table.notes[0] == "Proven optimum: 100.000000. Gaps are measured from it."


def test_without_a_proof_gaps_are_from_the_bound_and_nothing_has_reached_it():
    unproven = Optimum(100.0, 90.0, False, OPTIMUM.dispatch, 0.0)
    table = summary_table(compared(ERRATIC, optimum=unproven), full=True)
    assert (cells(table)["erratic"]["min gap"], cells(table)["erratic"]["reached"]) == (
        "10.00",
        "-",
    )
    assert table.notes[0].startswith("The optimum is not proven")


def test_an_infeasible_trial_is_counted_and_is_never_the_best():
    run = run_of("mixed", [50, 110, 130], violations=[0])
    row = cells(summary_table(compared(run), full=False))["mixed"]
    assert (row["feasible"], float(row["min"]), float(row["mean"])) == ("2/3", 110, 120)
    assert run.best.dispatch[0] == 110


@pytest.mark.parametrize(("used", "shown"), [(95, None), (60, "60")])
def test_evaluations_are_shown_when_a_run_stops_well_short(used, shown):
    table = summary_table(compared(STEADY, run_of("brief", [1e3] * 5, used)), full=False)
    assert cells(table)["brief"].get("evals") == shown


def test_the_best_dispatch_is_that_of_the_best_trial():
    (table,) = best_tables(comparison := compared(STEADY, ERRATIC))
    assert table.columns[1:] == ["erratic", "optimum"]
    assert list(cells(table)[POSED.case.units.names[0]].values()) == ["100.0000", "130.0000"]
    by_unit = by_unit_table(comparison)
    assert [is_best(cell) for cell in by_unit.rows[-1][1:]] == [False, False, True]


def test_ranks_and_winners():
    ranks, pairs = rank_tables("", within_problem(compared(POOR, ERRATIC, STEADY)), [])
    friedman = [(name, row["Friedman rank"]) for name, row in cells(ranks).items()]
    assert friedman == [("steady", "1.20"), ("erratic", "1.80"), ("poor", "3.00")]
    assert [list(map(text_of, row)) for row in pairs.rows] == [
        ["steady", "erratic", "0.151", "0.151", "0.800", "neither"],
        ["steady", "poor", "0.00794", "0.0238", "1.000", "first"],
        ["erratic", "poor", "0.00794", "0.0238", "1.000", "first"],
    ]


def test_the_winner_is_the_better_in_rank_even_with_the_worse_mean():
    outlier = run_of("outlier", [*range(101, 110), 9000])
    tests = within_problem(compared(run_of("middling", range(120, 130)), outlier))
    (row,) = rank_tables("", tests, [])[1].rows
    assert (row[1], row[-1], tests.pairs[0].winner) == ("outlier", "second", "outlier")


def test_convergence_draws_the_median_in_its_quartiles():
    (panel,) = progress.convergence("", compared(run_of("a", [101, 102, 104, 108, 190])), 6).axes
    steps, gaps = panel.lines[-1].get_data()
    assert (steps[[0, -1]].tolist(), gaps[[0, -1]].tolist()) == ([1, 100], [40, 4])
    assert set(panel.collections[0].get_paths()[0].vertices[:, 1]) == {2, 8, 20, 80}


def test_a_box_is_on_its_runs_row_with_its_median():
    (axes,) = outcomes.boxes("", compared(POOR, STEADY), 6).axes
    assert [label.get_text() for label in axes.get_yticklabels()] == ["steady", "poor"]
    medians = [line.get_xydata().mean(axis=0) for line in axes.lines if line.get_color() == "black"]
    assert np.array(medians) == pytest.approx(np.array([[3, 0], [103, 1]]))


def test_the_rank_figure_has_the_best_on_top_with_bars_of_one_critical_difference():
    tests = within_problem(compared(POOR, ERRATIC, STEADY))
    (axes,) = outcomes.mean_ranks("", tests, 6).axes
    assert axes.get_yticklabels()[0].get_text() == "steady"
    assert axes.lines[0].get_xdata().tolist() == [1.2, 1.8, 3]
    bar = axes.collections[0].get_segments()[0]
    assert np.ptp(bar[:, 0]) == pytest.approx(2.343 * (3 * 4 / 30) ** 0.5, rel=1e-3)


@pytest.mark.slow
def test_a_report_that_fails_leaves_the_last_one_whole(cli, monkeypatch):
    def files():
        return {path: path.read_bytes() for path in Path("report").rglob("*.*")}

    def full(descriptor):
        if len(list(Path("report").rglob("*.new"))) > 2:
            raise OSError(28, "No space left on device")

    ceedbench.run(write("tiny.yaml", TINY), jobs=1)
    cli("report")
    before = files()
    ceedbench.run("tiny.yaml", jobs=1, overrides={"seeds": 5})
    monkeypatch.setattr(os, "fsync", full)
    assert "No space left" in cli("report", status=2).err
    assert files() == before


def test_a_schedule_is_stacked_in_unit_order():
    day = problem("five_unit_day", kind="cost")
    outputs = np.tile([10.0, 20, 30, 40, 50], 24) + np.repeat(np.arange(24), 5)
    bands = units.schedule("", day, outputs, 6).axes[0].patches[:5]
    assert [band.get_data().values[1] for band in bands] == [11, 32, 63, 104, 155]
    assert [band.get_data().baseline[1] for band in bands] == [0, 11, 32, 63, 104]


def test_quade_on_identical_blocks_counts_the_orders_that_ties_leave():
    test = quade("abc", np.array([[1.0, 1, 2]] * 4))
    assert (test.statistic, test.p_value) == (None, pytest.approx(3.0**-3))


def test_a_published_row_carries_the_number_of_its_own_source(cli):
    cli("run", write("one.yaml", TINY.replace("three_unit", "ten_unit")))
    lines = cli("compare").out.splitlines()
    assert any(line.startswith("IGJO [1]") and "216031.3" in line for line in lines)
    assert "[1] Ragunathan and Ramadoss 2024 (IGJO), Table 3." in lines


def test_latex_keeps_a_sign_and_tells_it_from_a_blank():
    row = ["a_b", significant(-1.5, 2), significant(None), Number(2, "2", best=True)]
    assert r"a\_b & $-$1.5 & -- & \textbf{2} \\" in latex([Table("", "wxyz", [row])])


def test_each_misreported_figure_is_found_and_the_total_is_recomputed():
    rows = "P1,128.83\nP2,192.58\nP3,190.29\nLoss (MW),14.69\nFuel cost,26495.1\n"
    table = write("table.csv", f"unit,mine\n{rows}")
    (row,) = ceedbench.audit("three_unit", dispatch=table, objective="cost").to_dict("records")
    assert [round(detail["size"]) for detail in row["details"]] == [3, 1000]
    assert row["total"] == row["cost"] == pytest.approx(25495.1, abs=0.5)


@pytest.mark.slow
def test_the_report_lists_the_seeds_that_ran(cli):
    cli("run", write("one.yaml", TINY.replace("seeds: 3", "seeds: [0, 1, 2, 7]")))
    cli("report")
    assert "0 to 2, 7" in Path("report/report.html").read_text()
