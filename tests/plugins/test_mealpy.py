"""mealpy's optimizers as algorithms."""

from importlib.util import find_spec

import pytest

from ceedbench import InputError, run

with_mealpy = pytest.mark.skipif(not find_spec("mealpy"), reason="mealpy is not installed")


def study(name, **parameters):
    algorithm = {"name": f"mealpy:{name}"} | parameters
    return {"case": "ten_unit", "algorithm": algorithm, "budget": {"evaluations": 2000}, "seeds": 2}


@with_mealpy
@pytest.mark.parametrize("name", ["GWO.OriginalGWO", "TLO.OriginalTLO", "DE.JADE"])
def test_it_spends_the_budget_repeats_and_nears_the_optimum(name):
    first, again = (run(study(name, pop_size=20), jobs=jobs).trials for jobs in (1, 2))
    assert first.value.tolist() == again.value.tolist()
    assert first.value[0] != first.value[1]
    assert set(first.evaluations) == {2000}
    assert first.value.between(215_716.27, 215_900).all()


@with_mealpy
def test_its_own_parameters_reach_it():
    trials = run(study("DE.OriginalDE", pop_size=10, wf=[0.2, 0.9], epoch=4), jobs=1).trials
    assert set(trials.evaluations) <= {50, 51}
    assert trials.value.nunique() > 2


@with_mealpy
@pytest.mark.parametrize(
    ("name", "parameters", "said"),
    [
        ("WOA.OriginalWAO", {}, "OriginalWOA"),
        ("WOAA.OriginalWOA", {}, "no module"),
        ("WOA", {}, "module and a class"),
        ("WOA.OriginalWOA", {"population": 30}, "pop_size"),
        ("WOA.OriginalWOA", {"pop_size": 1}, "pop_size"),
    ],
)
def test_a_wrong_name_or_parameter_is_refused(name, parameters, said):
    with pytest.raises(InputError, match=said):
        run(study(name, **parameters), jobs=1)


def test_without_mealpy_it_says_how_to_install_it(monkeypatch):
    from importlib.metadata import version

    monkeypatch.setattr("ceedbench.plugins.mealpy.version", lambda _: version("no such package"))
    with pytest.raises(InputError, match=r"\[mealpy\]"):
        run(study("WOA.OriginalWOA"), jobs=1)
