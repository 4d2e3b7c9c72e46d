from decimal import Decimal
from functools import cache

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support import problem, random_cases, write

from ceedbench import audit, certify
from ceedbench.analysis.verdicts import verdict
from ceedbench.model.posing import pose


@cache
def everything():
    return audit()


def row(paper, table, algorithm, kind=None):
    rows = everything()
    rows = rows[
        rows.source.str.endswith(f"({paper}), Table {table}") & (rows.algorithm == algorithm)
    ]
    (found,) = (own for own in rows.itertuples() if kind is None or own.objective["kind"] == kind)
    return found


@pytest.mark.parametrize(
    ("which", "figures", "findings"),
    [
        (("IGJO", 3, "IGJO"), {"cost": 113351.5305, "emission": 4276.2232, "loss": 83.0016}, []),
        (("IGJO", 3, "GJO"), {"total": 216490.36}, ["misreported"]),
        (("IGJO", 3, "LFA"), {"imbalance": 0.17}, ["imbalance"]),
        (("IGJO", 4, "IGJO"), {"cost": 124592.5098, "emission": 254245.739}, []),
        (("MJOA", "II", "MJOA"), {"cost": 113517.51}, ["misreported"]),
        (("MJOA", "IV", "MJOA"), {"cost": 125902.31}, ["limits", "misreported"]),
        (("OMF", 3, "OMF", "cost"), {"cost": 600.111}, []),
        (("OMF", 3, "OMF", "combined"), {"total": 465.6965}, []),
        (("OMF", 9, "OMF", "cost"), {"cost": 121387.47}, ["misreported", "below-optimum"]),
        (("ROA", 4, "BA"), {"loss": 11.693, "emission": 311.15}, []),
        (
            ("ROA", 4, "ROA"),
            {"cost": 25534.40, "imbalance": 0.81},
            ["imbalance", "misreported", "below-optimum"],
        ),
        (("ROA", 5, "ROA"), {"imbalance": -113.5}, ["unverifiable", "below-optimum"]),
        (("ROA", 5, "GSA"), {}, ["unverifiable"]),
        (("ROA", 6, "MHBA"), {"loss": 3.2039}, ["misreported"]),
        (("ROA", 6, "ROA"), {"cost": 669.80}, ["imbalance", "misreported", "below-optimum"]),
        (
            ("ROA", 7, "ROA"),
            {"cost": 134538.44, "imbalance": 715.2},
            ["imbalance", "limits", "misreported"],
        ),
        (
            ("ROA", 8, "ROA"),
            {"cost": 4498.73, "emission": 118.33},
            ["imbalance", "misreported", "below-optimum"],
        ),
        (("GWO-PSO", 2, "MPSO"), {"cost": 36935.68}, ["imbalance", "misreported"]),
        (("GWO-PSO", 2, "GWO-PSO"), {"cost": 37476.60}, ["imbalance", "misreported"]),
        (("GWO-PSO", 3, "SA"), {"imbalance": 0.0}, []),
        (("GWO-PSO", 3, "SOS"), {}, ["unverifiable"]),
        (
            ("GWO-PSO", 7, "GWO-PSO"),
            {"cost": 47232.72},
            ["imbalance", "misreported", "below-optimum"],
        ),
    ],
    ids=str,
)
def test_what_the_papers_tables_recompute_to(which, figures, findings):
    found = row(*which)
    assert found.findings == findings
    for name, expected in figures.items():
        last_digit = 10.0 ** Decimal(str(expected)).as_tuple().exponent
        assert getattr(found, name) == pytest.approx(expected, abs=last_digit)


def test_the_sizes_of_discrepancies():
    assert row("MJOA", "IV", "MJOA").details[0]["size"] == pytest.approx(0.46, abs=0.005)
    assert "Unit 40 is 38.80 MW above" in row("ROA", 7, "ROA").details[1]["text"]
    sizes = [own[0]["size"] for own in audit("iraqi_grid").details[3:]]
    assert sizes == pytest.approx([180, -20, -217.3], abs=0.05)


def test_rows_made_with_other_data_are_judged_on_it():
    assert row("GWO-PSO", 3, "SA").case == "six_unit_high_loss"
    assert (row("OMF", 10, "CBA").case, row("OMF", 10, "CBA").findings) == (
        "forty_unit_sinha",
        ["unverifiable"],
    )
    assert "0.00114" in row("OMF", 9, "OMF", "cost").notes[0]


@given(
    random_cases(st.integers(1, 12), zones=st.booleans()),
    st.sampled_from([".0f", ".1f", ".4f", "#.4g"]),
    st.integers(0, 3),
)
@settings(max_examples=25)
def test_rounding_is_never_a_finding(case, form, decimals):
    posed = pose(case)
    _, violations = posed.repair(
        np.random.default_rng(0).uniform(*posed.box, (20, len(case.units)))
    )
    assume(not violations.all())
    best = certify(case)
    figures = posed.figures(np.array(best.dispatch))._asdict() | {"total cost": best.value}
    lines = [f"P{unit + 1},{p:{form}}" for unit, p in enumerate(best.dispatch)]
    lines += [f"{name},{own:.{decimals}f}" for name, own in figures.items()]
    assert audit(case, dispatch=write("d.csv", "\n".join(["unit,mine", *lines]))).findings[0] == []


def test_a_reviewers_table(cli):
    write(
        "table.csv",
        """
        Unit,honest,short,in a zone,too fast,boastful
        P1,447.50,447.50,447.50,447.50,447.50
        P2,173.32,163.32,173.32,173.32,173.32
        P3,263.46,263.46,263.46,270.46,263.46
        P4,139.07,139.07,142.21,131.98,139.07
        P5,165.47,165.47,165.47,165.47,165.47
        P6,87.14,87.14,84.00,87.14,87.14
        Fuel cost ($/h),15449.9,,-,NR,15440.0
        """,
    )
    rows = cli("audit six_unit_zones --dispatch table.csv --format json").json
    kinds = [set(own["findings"]) - {"imbalance"} for own in rows]
    assert kinds == [set(), set(), {"limits"}, {"limits"}, {"misreported", "below-optimum"}]
    assert (rows[0]["findings"], rows[1]["findings"]) == ([], ["imbalance"])
    assert "Unit 6 is 1.00 MW inside a prohibited zone" in str(rows[2]["details"])
    assert "Unit 3 is 5.46 MW past its ramp limit" in str(rows[3]["details"])


def test_a_schedule_is_checked_hour_by_hour():
    schedule = np.array(certify("five_unit_day", objective="emission").dispatch)
    losses = problem("five_unit_day").assess(schedule.reshape(1, -1))[0]

    def findings():
        rows = [
            f"{name}," + ",".join(f"{p:.2f}" for p in own)
            for name, own in zip([*"12345", "loss"], [*schedule.T, *losses], strict=True)
        ]
        table = write("day.csv", "\n".join([f"hour,{','.join(map(str, range(1, 25)))}", *rows]))
        return audit("five_unit_day", dispatch=table).details[0]

    assert findings() == []
    schedule[5, 0] -= 45
    assert "past its ramp limit in hour 7" in findings()[1]["text"]


@pytest.mark.parametrize(
    ("claimed", "ours", "expected"),
    [
        ("999.9", 1000.0, "unreachable"),
        ("1.00e3", 1004.9, "reproduced"),
        ("1000.5", 1000.54, "reproduced"),
        ("1000.5", 1000.56, "not-reproduced"),
        ("1000.5", None, "not-reproduced"),
        ("999.999", 1000.0, "reproduced"),
    ],
)
def test_verdicts(claimed, ours, expected):
    assert verdict(Decimal(claimed), ours, bound=1000.0) == expected


def test_reproduce_judges_claims_and_a_wrong_one_does_not_fail_it(cli):
    claims = cli("reproduce gwo-pso --jobs 1 --format json").json
    verdicts = {(own["table"], own["algorithm"], own["statistic"]): own for own in claims}
    assert verdicts["2", "mpso", "min"]["verdict"] == "reproduced"
    assert verdicts["2", "mpso", "min"]["optimum"] == pytest.approx(36912.144, abs=0.005)
    assert verdicts["7", "gwo-pso", "cost"]["verdict"] == "unreachable"
    assert {own["verdict"] for own in claims if own["table"] == "8"} == {"not-comparable"}
    assert "Did you mean igjo?" in cli("reproduce igj", status=2).err
