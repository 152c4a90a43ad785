import subprocess
import sys
from importlib import import_module

import pytest

from navmon import old_names
from navmon.records import identity
from tests.stack import ROOT


def test_an_old_name_is_the_same_object_as_the_new_one():
    from certification.routes import Way
    from navmon.records.readers import headers

    from certification.certificates.eligibility import RouteAssessment
    from navmon.formats.spreadsheets.headers import TableSchema

    assert Way is RouteAssessment
    assert headers.Schema is TableSchema
    assert identity.Known is identity.StoredEvent


def test_setting_an_old_name_sets_the_new_one(monkeypatch):
    from monitoring.status import recompute

    before = recompute.CHUNK
    with monkeypatch.context() as patch:
        patch.setattr("monitoring.recompute.CHUNK", before + 1)
        assert before + 1 == recompute.CHUNK
    assert before == recompute.CHUNK


def test_a_star_import_gives_the_old_names_of_a_module_that_was_split():
    names = {}
    exec("from navmon.records.upward import *", names)
    assert {"mark", "settle", "reviewing", "lock", "lock_many", "queue_task"} <= names.keys()


def test_a_name_that_never_existed_is_still_an_error():
    with pytest.raises(ModuleNotFoundError):
        import_module("navmon.records.readers.nothing")
    with pytest.raises(ImportError):
        exec("from certification.routes import nothing")


def test_an_old_reader_is_imported_first_and_without_django():
    program = (
        "import sys; from navmon.records.readers.dates import read_parts;"
        "print(read_parts.__module__, 'django' in sys.modules)"
    )
    printed = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True)
    assert printed.split() == ["navmon.formats.spreadsheets.dates", "False"]


def test_every_entry_of_the_tables_leads_somewhere():
    for modules in old_names.MOVED.values():
        assert all(import_module(name).__file__ for name in modules)
    for old, new in old_names.RENAMED.items():
        module, _, name = old.rpartition(".")
        assert getattr(import_module(module), name) is getattr(import_module(module), new)
