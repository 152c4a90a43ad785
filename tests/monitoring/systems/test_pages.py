import pytest

from monitoring.systems import outline
from monitoring.systems.approaches import approach
from monitoring.systems.models import Diagram
from monitoring.systems.outline import OutlineNode
from monitoring.systems.services import create_diagram
from monitoring.systems.templatetags.systems import chance
from navmon.stats.systems.blocks import parse_block
from navmon.stats.systems.examples import DIAGRAMS
from tests import support

PAIR = {
    "organisation": "ORG",
    "name": "Pair",
    "mission_hours": "10",
    "period_days": "1095",
    "block.kind": "group",
    "block.type": "k_of_n",
    "block.k": "1",
    "block.blocks[0].kind": "unit",
    "block.blocks[0].mtbf_hours": "1000",
    "block.blocks[0].count": "2",
}


@pytest.mark.parametrize("example", DIAGRAMS.values(), ids=DIAGRAMS)
def test_a_diagram_comes_through_the_editors_fields_unchanged(example):
    form = {}
    for node in OutlineNode.of(example.block).placed("block"):
        values = {"kind": node.kind, **node.values}
        form |= {f"{node.place}.{name}": value for name, value in values.items()}
    assert parse_block(OutlineNode.posted(form, "block").data()) == parse_block(example.block)


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("up block.blocks[1]", ["B", "A"]),
        ("up block.blocks[0]", ["A", "B"]),
        ("remove block.blocks[0]", ["B"]),
        ("wrap block.blocks[1]", ["A", "group"]),
        ("facility block", ["A", "B", "facility"]),
        ("remove block.blocks[7]", ["A", "B"]),
    ],
)
def test_the_editors_buttons_rearrange_the_outline(command, expected):
    root = OutlineNode.of({"type": "series", "blocks": [{"name": "A"}, {"name": "B"}]})
    outline.edit({"block": root}, command)
    assert [member.values.get("name", member.kind) for member in root.members] == expected


def test_the_fields_that_a_type_hides_are_not_saved(maintainer):
    form = PAIR | {"do": "save", "block.type": "series", "block.repair": "on"}
    support.pages(maintainer).post("/models/new/", form)
    blocks = [{"mtbf_hours": 1000, "count": 2}]
    assert Diagram.objects.get().block == {"type": "series", "blocks": blocks}


@pytest.mark.parametrize("typed", ["1,5", "nan", "1e999", "-3"])
def test_a_wrong_number_is_marked_and_kept_as_typed(maintainer, typed):
    form = PAIR | {"do": "save", "block.blocks[0].mtbf_hours": typed}
    response = support.pages(maintainer).post("/models/new/", form)
    assert list(response.context["root"].members[0].errors) == ["mtbf_hours"]
    assert f'value="{typed}"' in response.text
    assert not Diagram.objects.exists()


def test_an_edit_over_someone_elses_is_refused(maintainer):
    diagram = create_diagram(
        actor=maintainer, organisation="ORG", name="A", block={"mtbf_hours": 5}
    )
    form = PAIR | {"do": "save", "version": "old"}
    response = support.pages(maintainer).post(f"/models/{diagram.pk}/edit/", form)
    assert "Someone changed this model" in response.text
    assert Diagram.objects.get().name == "A"


def test_an_approach_takes_the_runways_own_aids_and_a_shared_dme(db):
    lead = support.facility("LOC", airport="ZZAA", runway="09")
    for code, runway in (("GP", "09"), ("GP-27", "27")):
        support.facility(code, airport="ZZAA", runway=runway, subsystem="glide_path")
    dme = {"subsystem": "dme", "required_mtbo_hours": 1000}
    support.facility("DME", airport="ZZAA", runway="09/27", **dme)
    support.facility("THEIRS", "OTHER", airport="ZZAA", runway="09", **dme)
    assert [each["facility"] for each in approach(lead)["block"]["blocks"]] == ["LOC", "GP", "DME"]


def test_markup_in_a_name_stays_text(maintainer):
    block = {"type": "series", "name": "<i>x", "blocks": [{"name": "<i>x", "mtbf_hours": 5}]}
    diagram = create_diagram(actor=maintainer, organisation="ORG", name="<i>x", block=block)
    for address in ("/models/", f"/models/{diagram.pk}/", f"/models/{diagram.pk}/edit/"):
        text = support.pages(maintainer).get(address).text
        assert "&lt;i&gt;x" in text and "<i>x" not in text


@pytest.mark.parametrize(
    ("failing", "shown"),
    [(0, "1"), (0.25, "0.750000"), (1.9e-7, "0.9999998"), (1e-20, "> 0.999999999999")],
)
def test_a_chance_never_reads_as_certain_when_it_is_not(failing, shown):
    assert chance(1 - failing, failing) == shown
