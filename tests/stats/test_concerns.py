import random
from fractions import Fraction

from navmon.stats.concerns import JoinedLogs, last_failures, recent_mtbf
from navmon.stats.timeline import KINDS, Log, Service, build_timelines


def by_hand(events, service, routine, as_of):
    """The mean of the last five intervals, counted second by second."""
    begun = sorted((each for each in events if each[2] <= as_of), key=lambda each: each[2])
    failures = [start for _, kind, start, *_ in begun if kind == "failure"]
    off, episode_end, is_repaired = set(), -1, False
    for key, kind, start, end, _ in begun:
        if kind != "failure":
            end = 10_000 if end is None else end
            is_repaired = is_repaired and start <= episode_end
            episode_end = max(episode_end, end)
            off.update(range(start, end))
            if kind != "scheduled" and key not in routine and not is_repaired:
                failures.append(start)
                is_repaired = True
    failures = sorted(time for time in failures if service.start <= time < service.end)
    if len(failures) < 6:
        return None
    return len(set(range(failures[-6], failures[-1])) - off) * service.share / 3600 / 5


def test_the_recent_mtbf_of_many_logs_equals_a_count_by_seconds():
    draw, with_a_mean = random.Random(7), 0
    for _ in range(150):
        fleet = []
        for number in range(draw.randint(1, 5)):
            starts = [draw.randrange(300) for _ in range(draw.choice([0, 8, 25, 25]))]
            events = [
                (
                    100 * number + index,
                    draw.choice(KINDS),
                    start,
                    None if draw.random() < 0.01 else start + draw.randrange(12),
                    draw.random() < 0.2,
                )
                for index, start in enumerate(starts)
            ]
            share = Fraction(draw.randint(1, 4), 4)
            fleet.append((events, Service(draw.randrange(40), draw.randrange(200, 400), share)))
        withdrawals = [each[0] for events, _ in fleet for each in events if each[1] == "withdrawal"]
        routine, as_of = set(withdrawals[::2]), draw.randrange(150, 350)

        logs = [Log.of(events) for events, _ in fleet]
        timelines = build_timelines(logs, [service for _, service in fleet], as_of)
        spans = last_failures(JoinedLogs.of(logs), timelines, routine)
        for index, (events, service) in enumerate(fleet):
            found = recent_mtbf(timelines[index], *spans[index]) if index in spans else None
            assert found == by_hand(events, service, routine, as_of)
        with_a_mean += len(spans)
    assert with_a_mean > 100
