import json
import math
import random
from collections import Counter, defaultdict
from dataclasses import replace
from datetime import datetime
from fractions import Fraction
from pathlib import Path

import pytest

from navmon.stats.discordancy import evidence_by_member
from navmon.stats.levels import category_levels
from navmon.stats.plans import PLANS
from navmon.stats.pool import Member, build_pool
from navmon.stats.sequential import earliest_acceptance, run_test
from navmon.stats.timeline import HOUR, Log, Service
from tests.stats.pooled import at, member

CASES = json.loads((Path(__file__).parents[1] / "cases" / "sequential.json").read_text())


def instant(text):
    return text and int(datetime.fromisoformat(text).timestamp())


def verdict_of(members, plan="60", required=4000, as_of=100_000, started=0):
    return run_test(PLANS[plan], required, build_pool(members, at(started), at(as_of)))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_each_worked_case_gives_its_answer(case):
    members = [
        Member(
            facility["code"],
            Log.of(
                (key, event["kind"], instant(event["start"]), instant(event["end"]), False)
                for key, event in enumerate(case["events"])
                if event["facility"] == facility["code"]
            ),
            Service(instant(facility["in_service_from"])),
        )
        for facility in case["facilities"]
    ]
    first, answer = case["facilities"][0], case["result"]
    required = category_levels(first["subsystem"], first["category"]).alert_hours
    pool = build_pool(members, instant(case["started_at"]), instant(case["as_of"]))

    verdict = run_test(PLANS[case["plan"]], required, pool)

    assert verdict.decided_at == instant(answer["decided_at"])
    for field in ("decision", "operating_hours", "outages", "waiting_for_minimum"):
        assert getattr(verdict, field) == answer[field]
    assert verdict.confidence == pytest.approx(answer["confidence"], abs=5e-7)
    if "members" in answer:
        for standing, expected in zip(evidence_by_member(pool), answer["members"], strict=True):
            assert standing.code == expected["facility"]
            assert standing.evidence == pytest.approx(expected["evidence"], abs=5e-7)
            assert standing.discordant_since == instant(expected["discordant_since"])


def second_by_second(plan, required, minimum, systems, started, as_of):
    """The rules read literally, on a clock that ticks. Times and `required` are seconds."""
    opens = max(started, min(system["start"] for system in systems)) + minimum
    end, most = plan.accept[-1] * required, len(plan.accept) - 1
    accept = [limit * required for limit in plan.accept]
    ticks = defaultdict(list)  # each second's outages and gains, in tenths to keep them whole
    for system in systems:
        begun = {start for kind, start, _ in system["events"] if kind == "outage"}
        off = {now for _, start, finish in system["events"] for now in range(start, finish)}
        tenths = int(system["share"] * 10)
        for now in range(max(started, system["start"]), min(as_of + 1, system["end"])):
            ticks[now].append((now in begun, 0 if now in off else tenths))
    time, outages = Fraction(0), 0
    for now in range(started, as_of + 1):
        for fails, _ in ticks[now]:
            if fails:
                outages += 1
                if 3 <= outages <= most + 1 and time <= plan.reject[outages - 3] * required:
                    return "reject", now, time, outages
        if now == opens and time > end:
            return "accept" if outages <= most * time / end else "reject", now, time, outages
        if now >= opens and time >= accept[outages]:
            return "accept", now, time, outages
        if now == as_of:
            break
        time += Fraction(sum(gain for _, gain in ticks[now]), 10)
        if now >= opens and time > accept[outages]:
            return "accept", now + 1, accept[outages], outages
    return "continue", None, time, outages


def random_system(chance, gap):
    events, now = [], 0
    while (now := now + 1 + int(chance.expovariate(1 / gap))) < 250:
        length = chance.choice([0, 0, 1, 6])
        events.append((chance.choice(["outage"] * 4 + ["scheduled"]), now, now + length))
        now += length
    start = chance.choice([0, chance.randrange(40)])
    end = chance.choice([999, 999, start + chance.randrange(1, 90)])
    share = chance.choice([Fraction(1), Fraction(1), Fraction(1, 2), Fraction(3, 10)])
    return {"start": start, "end": end, "share": share, "events": events}


def test_random_classes_agree_with_a_clock_that_ticks():
    chance, seen = random.Random(12), Counter()
    for _ in range(1500):
        plan = chance.choice(list(PLANS.values()))
        minimum = 45 if plan.minimum_hours else 0
        required = chance.choice([Fraction(9, 2), 9, 18, 45])
        gap = required * chance.choice([0.7, 1.3, 1.6, 3])
        systems = [random_system(chance, gap) for _ in range(chance.choice([1, 1, 3, 8]))]
        started, as_of = chance.randrange(20), chance.randrange(20, 250)
        members = [
            Member(
                str(index),
                Log.of((key, *event, False) for key, event in enumerate(system["events"])),
                Service(system["start"], system["end"], system["share"]),
            )
            for index, system in enumerate(systems)
        ]
        quick_plan = replace(plan, minimum_hours=Fraction(minimum, HOUR))

        verdict = run_test(quick_plan, required / HOUR, build_pool(members, started, as_of))

        found = (verdict.decision, verdict.decided_at, verdict.exact_hours * HOUR, verdict.outages)
        assert found == second_by_second(plan, required, minimum, systems, started, as_of)
        seen[verdict.decision, found[2] > plan.last_time * required] += 1
    assert len(seen) == 6, "every decision should occur, both within the table and past its end"


def test_a_decision_between_two_seconds_is_dated_up_and_keeps_the_exact_hours():
    verdict = verdict_of([member(share="7/10")], "intermediate", required=1000)
    assert verdict.decided_at == math.ceil(1620 * HOUR / 0.7)
    assert verdict.operating_hours == 1620


def test_outages_before_the_start_and_disregarded_ones_do_not_count():
    system = member(outages=[10, 20, 30], events=[("outage", 200, 300, True)])
    verdict = verdict_of([system], "intermediate", started=100)
    assert (verdict.outages, verdict.decided_at) == (0, at(100 + 6480 + 100))


def test_a_test_that_has_not_started_has_no_hours():
    verdict = verdict_of([member(outages=[5])], "intermediate", as_of=10, started=50)
    assert (verdict.decision, verdict.operating_hours, verdict.outages) == ("continue", 0, 0)


@pytest.mark.parametrize(("outages", "waiting"), [(14, True), (15, False)])
def test_past_the_table_the_ratio_says_whether_only_the_minimum_is_missing(outages, waiting):
    # 40,000 h is 20 θ1, and 8 × 20 ÷ 11.33 is 14.1.
    late = [3000 + hour for hour in range(outages)]
    members = [member("bad", late), *(member(str(index)) for index in range(9))]
    verdict = verdict_of(members, required=2000, as_of=4000)
    assert (verdict.decision, verdict.waiting_for_minimum) == ("continue", waiting)


def forecast_of(members, as_of, plan="intermediate", required=4000):
    return earliest_acceptance(PLANS[plan], required, build_pool(members, 0, at(as_of)))


def test_the_earliest_acceptance_allows_for_announced_work_but_not_for_later_faults():
    system = member(outages=[100, 5000], events=[("scheduled", 3000, 3050)])
    assert forecast_of([system], as_of=200).decided_at == at(12040 + 50)


def test_the_earliest_acceptance_has_an_open_outage_end_at_once():
    assert forecast_of([member(events=[("outage", 100, None)])], 130).decided_at == at(12070)


def test_the_earliest_acceptance_counts_on_members_yet_to_enter_service():
    members = [member("A"), member("B", start=5000)]
    assert forecast_of(members, as_of=10, plan="90").decided_at == at(5000 + 12600 / 2)


def test_there_is_no_earliest_acceptance_for_a_system_that_retires_first():
    assert forecast_of([member(end=6479)], as_of=10) is None


def test_a_test_needs_a_member():
    with pytest.raises(ValueError, match="at least one member"):
        build_pool([], 0, 1)
