import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from certification.sequential.services.classes import create_class
from navmon.records.models import Facility
from navmon.stats.periods import Totals, add_up, cut_period, figures
from navmon.stats.timeline import HOUR, Log, Service
from tests.monitoring.status.test_worked_cases import enter
from tests.stats.test_monitor import events
from tests.support import api, cases, certified, event, iso, pages, person


@pytest.mark.django_db
@pytest.mark.parametrize("case", cases("periods"), ids=lambda case: case["name"])
def test_a_worked_case_gives_its_figures(case):
    period = {"from": case["from"], "to": case["to"]}
    found = enter(case).get("/api/v1/facilities/LOC/statistics/", period).json()
    expected = case["statistics"]
    assert {name: found[name] for name in expected} == pytest.approx(expected, abs=1e-6)


def of_hours(outages, withdrawals, end):
    rows = [(hour, "outage") for hour in outages] + [(hour, "withdrawal") for hour in withdrawals]
    log = Log.of(
        (key, kind, hour * HOUR, hour * HOUR, False) for key, (hour, kind) in enumerate(rows)
    )
    return cut_period(log, Service(0), 0, end * HOUR, 10**10).totals


@pytest.mark.parametrize(
    ("interruptions", "withdrawals", "seconds", "risk"),
    [(178, 27, 30, "2.15e-06"), (132, 9, 15, "8.75e-07")],
)
def test_the_grn_27_field_logs_give_their_continuity_risk(
    interruptions, withdrawals, seconds, risk
):
    totals = of_hours(range(withdrawals, interruptions), range(withdrawals), 585_940)
    found = figures(totals, seconds)
    assert (f"{found.continuity_risk:.2e}", found.failures) == (risk, interruptions)


def test_the_trend_needs_five_outages_and_follows_its_formulas():
    ages = [600, 700, 800, 900, 950]
    found = figures(of_hours(ages, [], 1000))
    assert found.laplace == pytest.approx((790 - 500) / (1000 / math.sqrt(60)))
    assert found.crow_beta == pytest.approx(5 / math.log(1000**5 / math.prod(ages)))
    assert found.trend == "worsening"
    assert figures(of_hours([1000 - age for age in ages], [], 1000)).trend == "improving"
    assert figures(of_hours(ages[1:], [], 1000)).trend is None
    assert figures(of_hours([0, 5], [], 1000)).crow_beta is None


@settings(derandomize=True, max_examples=100, deadline=None, database=None)
@given(events(), st.integers(0, 100))
def test_adjoining_periods_add_up_to_the_whole(rows, middle):
    def cut(start, end):
        return cut_period(
            Log.of(rows), Service(5 * HOUR), start * HOUR, end * HOUR, 95 * HOUR
        ).totals

    whole, parts = cut(0, 100), add_up([cut(0, middle), cut(middle, 100)])
    for name in list(Totals.__annotations__)[:7]:
        assert getattr(parts, name) == pytest.approx(getattr(whole, name))


@pytest.fixture
def pair(db):
    """One outage in 1000 h, and three in 994 h."""
    shared = {"airport": "XAAA", "equipment_type": "T", "availability_objective": 0.998}
    event(certified("A", **shared), 100)
    other = certified("B", **shared)
    for hour in (100, 200, 300):
        event(other, hour, hour + 2, cause="power", component="<b>%{x}</b>")
    certified("THEIRS", "OTHER", **shared)
    return {"from": iso(0), "to": iso(1000)}


@pytest.mark.parametrize(
    "scope", [{"airport": "XAAA"}, {"equipment_type": "T"}, {"organisation": "ORG"}]
)
def test_a_population_divides_summed_hours_by_summed_counts(viewer, pair, scope):
    found = api(viewer).get("/api/v1/statistics/", pair | scope).json()
    assert (found["facilities"], found["mtbo_hours"]) == (2, 1994 / 4)
    assert (found["availability"], found["meets_objective"]) == (0.997, False)


def test_a_class_shares_its_pooled_figures_but_not_its_events(pair):
    create_class(actor=person("admin"), code="C", members=list(Facility.objects.exclude(code="A")))
    outsider = person("viewer", "OTHER")
    found = api(outsider).get("/api/v1/statistics/", pair | {"facility_class": "C"}).json()
    assert found["mtbo_hours"] == 1994 / 3
    page = pages(outsider).get("/analysis/", {"facility_class": "C", "from": "2015-01-01"})
    assert (page.context["charts"], page.context["unseen"]) == ([], 1)


def test_the_charts_hold_the_events_and_keep_text_inert(viewer, pair):
    page = pages(viewer).get("/facilities/B/analysis/", {"from": "2015-01-01", "to": "2015-02-01"})
    cumulative, season, causes, components, peers = (figure for _, figure in page.context["charts"])
    assert cumulative["data"][0]["x"] == [0, 100, 198, 296, 738]
    assert season["data"][0]["y"] == [3] + [0] * 11
    assert (causes["layout"]["yaxis"]["ticktext"], causes["data"][0]["x"]) == (["power"], [3])
    assert components["layout"]["yaxis"]["ticktext"] == ["&lt;b&gt;&#37;{x}&lt;/b&gt;"]
    assert peers["layout"]["yaxis"]["ticktext"] == ["B", "A"]


def test_the_period_is_1095_days_by_default_and_never_runs_backwards_or_ahead(viewer, pair):
    client, url = api(viewer), "/api/v1/facilities/A/statistics/"
    assert client.get(url).json()["calendar_hours"] == 1095 * 24
    assert client.get(url, {"from": iso(2), "to": iso(1)}).status_code == 400
    ahead = {"from": "2150-01-01T00:00:00Z", "to": "2151-01-01T00:00:00Z"}
    assert client.get(url, ahead).json()["operating_hours"] == 0
