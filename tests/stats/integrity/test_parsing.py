import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from navmon.stats.fields import MalformedModel
from navmon.stats.integrity.analysis import parse_analysis
from navmon.stats.integrity.parsing import MAX_DEPTH, MAX_NODES, MAX_WORKINGS, parse_evaluation
from navmon.stats.integrity.tree import risk

RATE = "rate_per_million_hours"
EVENT = {"name": "part", RATE: 1, "exposure": "monitor"}
CHECK = {"name": "monitor", "interval_hours": 168}


def request(tree=EVENT, **changes):
    return {"tree": tree, "checks": {"monitor": 168}, "window_seconds": 30, **changes}


def second_input(**changes):
    return request({"gate": "and", "inputs": [EVENT, {**EVENT, **changes}]})


def nested(levels):
    tree = EVENT
    for _ in range(levels - 1):
        tree = {"gate": "or", "inputs": [tree]}
    return tree


def refusal(parse, data):
    with pytest.raises(MalformedModel) as caught:
        parse(data)
    return caught.value


@pytest.mark.parametrize(
    ("data", "place", "cause"),
    [
        (request({"gate": "xor", "inputs": [EVENT]}), "tree.gate", "Unknown gate 'xor'"),
        (request({"gate": ["or"], "inputs": [EVENT]}), "tree.gate", "Unknown gate"),
        (request({"gate": "or", "inputs": []}), "tree.inputs", "at least one"),
        (request({"gate": "or"}), "tree.inputs", "required"),
        (request({"gate": "ordered", "inputs": [EVENT] * 3}), "tree.inputs", "two inputs"),
        (request({"gate": "or", "inputs": [EVENT, 7]}), "tree.inputs[1]", "Expected an object"),
        (second_input(exposure="weekly"), "tree.inputs[1].exposure", "Unknown check 'weekly'"),
        (second_input(exposure=-1), "tree.inputs[1].exposure", "negative"),
        (second_input(**{RATE: -0.1}), f"tree.inputs[1].{RATE}", "negative"),
        (second_input(**{RATE: "2 * 3"}), f"tree.inputs[1].{RATE}", "Expected a number"),
        (second_input(**{RATE: True}), f"tree.inputs[1].{RATE}", "Expected a number"),
        (second_input(**{RATE: float("nan")}), f"tree.inputs[1].{RATE}", "between"),
        (second_input(**{RATE: 10**400}), f"tree.inputs[1].{RATE}", "between"),
        (second_input(name="a\x00"), "tree.inputs[1].name", "control"),
        (second_input(name="\ud800"), "tree.inputs[1].name", "control"),
        (second_input(rate=1), "tree.inputs[1]", "Unknown field 'rate'"),
        (second_input(only_when="on_main"), "tree.inputs[1].only_when", "'or' gate"),
        (request(checks={"monitor": -1}), "checks.monitor", "negative"),
        (request(checks={"landing": 1}), "checks", "landing window"),
        (request(window_seconds=0), "window_seconds", "between"),
        (request(on_standby="yes"), "on_standby", "true or false"),
        ({"tree": {**EVENT, "exposure": "landing"}}, "window_seconds", "Required"),
        ({}, "tree", "required"),
    ],
)
def test_a_malformed_tree_is_refused_with_its_place(data, place, cause):
    error = refusal(parse_evaluation, data)
    assert error.place == place
    assert cause in error.cause


def test_the_depth_limit_is_exact():
    assert risk(*parse_evaluation(request(nested(MAX_DEPTH)))) == pytest.approx(168e-6)
    for levels in (MAX_DEPTH + 1, 5000):
        error = refusal(parse_evaluation, request(nested(levels)))
        assert error.place == "tree" + ".inputs[0]" * MAX_DEPTH


def test_the_size_limit_is_exact():
    def wide(nodes):
        return request({"gate": "or", "inputs": [EVENT] * (nodes - 1)})

    assert risk(*parse_evaluation(wide(MAX_NODES))) == pytest.approx(168e-6 * (MAX_NODES - 1))
    assert refusal(parse_evaluation, wide(MAX_NODES + 1)).place == f"tree.inputs[{MAX_NODES - 1}]"


def test_a_node_counts_again_for_each_trigger_that_holds_it():
    def in_four_triggers(events):
        tree = {"gate": "or", "inputs": [EVENT] * events}
        for _ in range(4):
            tree = {"gate": "ordered", "inputs": [EVENT, tree]}
        return request(tree)

    most = (MAX_WORKINGS - 2 * (1 + 2 + 3 + 4) - 5) // 5
    assert risk(*parse_evaluation(in_four_triggers(most))) > 0
    error = refusal(parse_evaluation, in_four_triggers(most + 1))
    assert error.place == "tree" + ".inputs[1]" * 4 + f".inputs[{most}]"
    assert "nested triggers" in error.cause


@pytest.mark.parametrize(
    ("changes", "place"),
    [
        ({"format": "navmon-integrity/2"}, "format"),
        ({"checks": [CHECK, {**CHECK, "name": "Monitor"}]}, "checks[1].name"),
        ({"checks": [{**CHECK, "interval_hours": 0}]}, "checks[0].interval_hours"),
        ({"components": [{"name": "fan", "role": "cooling", RATE: 1}]}, "components[0].role"),
        ({"components": [{"name": "fan", "role": "other", RATE: 0}]}, f"components[0].{RATE}"),
        ({"shutdown": {**EVENT, "component": "fan"}}, "shutdown.component"),
        ({"hazard": None}, "hazard"),
    ],
)
def test_a_malformed_analysis_is_refused_with_its_place(changes, place):
    document = {"title": "Test", "window_seconds": 30, "checks": [CHECK], "hazard": EVENT}
    assert refusal(parse_analysis, {**document, **changes}).place == place


odd = st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=3) | st.just([])
amounts = st.floats(0, 1e7) | odd
trees = st.recursive(
    st.fixed_dictionaries(
        {"name": st.just("part"), RATE: amounts, "exposure": st.just("monitor") | amounts}
    ),
    lambda below: st.fixed_dictionaries(
        {"gate": st.sampled_from(["or", "and", "ordered"]), "inputs": st.lists(below, max_size=3)}
    ),
    max_leaves=5,
)


@settings(max_examples=100, derandomize=True, deadline=None)
@given(trees)
def test_any_input_gives_a_probability_or_a_refusal_that_names_a_place(tree):
    try:
        result = risk(*parse_evaluation(request(tree)))
    except MalformedModel as error:
        assert error.place.startswith("tree")
    else:
        assert 0 <= result <= 1
