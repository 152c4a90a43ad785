from itertools import product

import numpy as np
import pytest
from django.db import connection

from navmon import clock
from navmon.records import logs
from navmon.records.forms import KIND_CHOICES
from navmon.records.models import Event
from navmon.records.models.events import Kind
from navmon.stats.timeline import KINDS, NEVER
from tests import support

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize("kind_count", [1, 2, 3, 4, 5, 8, 9, 17])
def test_the_packing_keeps_id_kind_and_flag_with_any_number_of_kinds(kind_count):
    kinds = [f"kind{index}" for index in range(kind_count)]
    packing = logs._EventPacking(kinds)
    events = list(product([1, 6, 2**50 + 1], kinds, [False, True]))
    with connection.cursor() as cursor:
        cursor.execute(
            f"SELECT {packing.sql} FROM unnest(%s::bigint[], %s::text[], %s::boolean[]) "
            "AS event (id, kind, disregarded)",
            [list(column) for column in zip(*events, strict=True)],
        )
        packed = np.array([number for (number,) in cursor.fetchall()])
    unpacked = zip(*packing.unpack(packed), strict=True)
    assert [(key, kinds[index], flag) for key, index, flag in unpacked] == events


def test_the_model_and_the_form_have_the_kinds_that_the_mathematics_has():
    assert set(Kind.values) == {kind for kind, _ in KIND_CHOICES} == set(KINDS)


def test_every_kind_is_read_back_from_the_log_as_it_was_stored():
    empty, facility = support.facility("EMPTY"), support.facility()
    expected = []
    for index, (kind, disregarded) in enumerate(product(KINDS, [False, True])):
        event = support.event(facility, 10 * index, 10 * index + 1, kind)
        Event.objects.filter(pk=event.pk).update(disregarded=disregarded)
        times = clock.seconds(event.start), clock.seconds(event.end)
        expected.append([event.pk, *times, KINDS.index(kind), disregarded])
    still_open = support.event(facility, 1000, None)
    expected.append([still_open.pk, clock.seconds(still_open.start), NEVER, 0, False])

    loaded = logs.load_logs([empty.pk, facility.pk])

    assert loaded[facility.pk].table().tolist() == expected
    assert loaded[empty.pk].table().tolist() == []
