"""The numbers that do not agree, in one run and on the stored seeds."""

from dataclasses import replace

import pandas as pd
import pytest
import store

from jtscb.notebook import show_table
from jtscb.replication import TABLES, report, run

ASYMMETRIC = "table == '15' and condition == 'asymmetric_delta=1.5'"


def table15(**conditions):
    return replace(TABLES["15"], conditions=conditions)


def test_differences_lists_what_does_not_agree_with_its_record():
    calm, loud = (TABLES["15"].conditions[f"noise_scale={c}"] for c in (1, 2))
    conditions = {"noise_scale=1": calm, "noise_scale=1.25": loud, "asymmetric_delta=1.5": loud}
    found = report.differences(run(table15(**conditions), trials=10))

    stored = report.stored("doubts").query(ASYMMETRIC)
    record = f"{(stored.verdict != 'agrees').sum()} of {len(store.FRESH_SEEDS)}"
    assert found.Condition.tolist() == [report.spell(label) for label in list(conditions)[1:]]
    assert found.Verdict.tolist() == ["differs", "differs"]
    assert found["Other seeds"].tolist() == ["–", record]


def test_a_design_of_ones_own_has_no_differences_to_show(capsys):
    own = replace(TABLES["14"], name="of your own")
    found = report.differences(run(own, trials=2))
    assert found.empty
    show_table(found)
    assert "Verdict" in capsys.readouterr().out


def test_the_stored_doubts_come_from_this_code():
    stored = report.stored("doubts").query(f"{ASYMMETRIC} and seed == 1")
    found = store.doubts(stored.assign(z=3.0), seeds=[1])
    assert found.estimate.item() == pytest.approx(stored.estimate.item(), rel=1e-4)


def test_a_number_that_agrees_easily_is_not_followed_up():
    formulas = run("text:formulas").ledger
    ledger = formulas.assign(z=[0.0, -2.6, 0.0], verdict=["agrees", "agrees", "differs"])
    found = store.doubts(ledger, seeds=[1, 2])
    assert found.metric.tolist() == 2 * formulas.metric.tolist()[1:]


def test_every_stored_doubt_is_a_published_number_on_every_seed():
    doubts = report.stored("doubts")
    assert len(pd.merge(doubts, report.published(), on=[*report.KEY, "published"])) == len(doubts)
    assert set(doubts.groupby(report.KEY).seed.agg(tuple)) == {tuple(store.FRESH_SEEDS)}
