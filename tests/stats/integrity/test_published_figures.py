"""The figures of EUR Doc 016 appendix E and the GRN-27 analysis, through the general engine."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from navmon.stats.integrity.analysis import parse_analysis
from navmon.stats.integrity.over_time import saw_tooth
from navmon.stats.integrity.parsing import parse_evaluation
from navmon.stats.integrity.results import branch_contributors, longest_intervals, procedures
from navmon.stats.integrity.tree import risk

EXAMPLES = Path(__file__).parents[3] / "certification" / "integrity" / "examples"
LIMIT = 0.5e-9


def example(name):
    return parse_analysis(json.loads((EXAMPLES / f"{name}.json").read_text()))


def printed(value, digits=4):
    return float(f"{value:.{digits}g}")


def event(rate, exposure="monitor"):
    return {"name": "part", "rate_per_million_hours": rate, "exposure": exposure}


def gate(kind, *inputs):
    return {"gate": kind, "inputs": list(inputs)}


def evaluate(tree, hours=168):
    request = {"tree": tree, "checks": {"monitor": hours}, "window_seconds": 30}
    return risk(*parse_evaluation(request))


@pytest.mark.parametrize(("number", "digits", "hours"), [(1, 4, 337.7), (2, 3, 702)])
def test_doc_016_analyses_reach_the_limit_when_the_recomputed_source_does(number, digits, hours):
    analysis = example(f"doc-016-analysis-{number}")
    longest = longest_intervals(analysis.hazard, analysis.case, ["ground"], LIMIT)["ground"]
    assert printed(longest, digits) == hours


def test_doc_016_analysis_3_peaks_just_under_the_limit():
    analysis = example("doc-016-analysis-3")
    assert printed(risk(analysis.hazard, analysis.case), 3) == 4.97e-10
    assert printed(saw_tooth(analysis).risk.max(), 3) == 4.97e-10


@pytest.mark.parametrize(
    ("name", "mismatch_allowed", "hours", "expected"),
    [
        ("grn-27-localizer", True, 168, 8.753e-8),
        ("grn-27-localizer", True, 24, 1.786e-9),
        ("grn-27-localizer", False, 168, 1.534e-8),
        ("grn-27-localizer", False, 24, 3.126e-10),
        ("grn-27-glide-slope", True, 168, 8.678e-8),
        ("grn-27-glide-slope", False, 168, 1.525e-8),
    ],
)
def test_grn_27_hazards(name, mismatch_allowed, hours, expected):
    analysis = example(name)
    case = replace(analysis.case, mismatch_allowed=mismatch_allowed).since({"monitor": hours})
    assert printed(risk(analysis.hazard, case)) == expected


@pytest.mark.parametrize(("mismatch_allowed", "hours"), [(True, 12.7), (False, 30.35)])
def test_grn_27_localizer_longest_monitor_interval(mismatch_allowed, hours):
    analysis = example("grn-27-localizer")
    case = replace(analysis.case, mismatch_allowed=mismatch_allowed)
    assert printed(longest_intervals(analysis.hazard, case, ["monitor"], LIMIT)["monitor"]) == hours


@pytest.mark.parametrize(
    ("tree", "expected"),
    [
        (gate("ordered", gate("or", event(3.12), event(1.367)), event(0.817)), 8.753e-8),
        (
            gate(
                "ordered",
                gate("or", gate("and", event(3.12), event(3.12)), event(1.140)),
                event(0.817),
            ),
            1.534e-8,
        ),
        (event(20.537, "landing"), 1.711e-7),
        (gate("ordered", event(36.41), event(86.43, "landing")), 1.306e-9),
        (gate("ordered", event(36.41, 168), event(86.43, 30 / 3600)), 1.306e-9),
    ],
)
def test_grn_27_terms_written_as_bare_trees(tree, expected):
    assert printed(evaluate(tree)) == expected


@pytest.mark.parametrize(
    ("name", "mismatch_allowed", "on_standby", "expected"),
    [
        ("grn-27-localizer", True, False, 1.813e-7),
        ("grn-27-localizer", False, False, 1.801e-7),
        ("grn-27-localizer", True, True, 8.65e-7),
        ("grn-27-glide-slope", True, False, 6.538e-8),
        ("grn-27-glide-slope", False, False, 6.497e-8),
        # The report prints 2.07e-7, which its own rates do not give.
        ("grn-27-glide-slope", False, True, (15.348 + 36.01) * 1e-6 * 15 / 3600 + 1.306e-10),
    ],
)
def test_grn_27_whole_shutdown_trees(name, mismatch_allowed, on_standby, expected):
    shutdowns = {
        (row.mismatch_allowed, row.on_standby): row.shutdown for row in procedures(example(name))
    }
    assert shutdowns[mismatch_allowed, on_standby] == pytest.approx(expected, rel=0.002, abs=0)


# Table 5.2 in the trees' order. The small terms vanish in the totals, so each is held apart.
# Its "any fault" terms (5.071e-9, 4.983e-10) are slips: the products of their rates stand here.
TERMS = {
    "grn-27-localizer": [
        1.711e-7, 4.988e-13, 8.461e-12, 1.305e-9, 2.536e-10, 6.391e-10, 1.136e-9, 4.930e-9,
        2.61e-10, 3.49e-11, 2.96e-10, 3.341e-10, 1.289e-10, 2.947e-10, 4.536e-10,
    ],
    "grn-27-glide-slope": [
        6.395e-8, 2.453e-14, 4.075e-12, 2.167e-10, 1.082e-10, 5.399e-11, 4.734e-10, 1.306e-10,
        1.168e-10, 6.445e-11, 1.233e-10, 1.052e-10,
    ],
}  # fmt: skip


@pytest.mark.parametrize("name", TERMS)
def test_grn_27_shutdown_branches_match_the_report_term_by_term(name):
    analysis = example(name)
    found = [branch.risk for branch in branch_contributors(analysis.shutdown, analysis.case)]
    assert found == pytest.approx(sorted(TERMS[name], reverse=True), rel=0.003, abs=0)


def test_the_grn_27_hazard_is_the_same_on_either_transmitter():
    hazards = [printed(row.hazard) for row in procedures(example("grn-27-localizer"))]
    assert hazards == [8.753e-8, 1.534e-8, 8.753e-8, 1.534e-8]


def test_an_analysis_without_conditions_has_one_procedure():
    (only,) = procedures(example("doc-016-analysis-1"))
    assert (only.mismatch_allowed, only.on_standby, only.shutdown) == (False, False, None)
