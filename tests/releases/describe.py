"""Describes the navmon that is running: its interface, and its answers on the present database.

`record.py` runs this file against a released commit, so it may use only released names.
"""

import argparse
import ast
import importlib
import inspect
import json
import re
from datetime import UTC, datetime
from pathlib import Path
from unittest import mock

from django.conf import settings
from django.core.management import get_commands, load_command_class
from django.urls import URLResolver, get_resolver
from drf_spectacular.generators import SchemaGenerator
from rest_framework.test import APIClient

import navmon
from navmon import clock
from navmon.accounts.models import User
from navmon.celery import app
from navmon.embedded import up
from navmon.records.drafts import Draft

CODE = Path(navmon.__file__).parents[1]
PACKAGES = ("navmon", "certification", "monitoring")
# No name in a module or package called one of these is public.
NOT_PUBLIC = {
    *("views", "api", "serializers", "forms", "urls", "admin", "templatetags"),
    *("management", "migrations", "demo", "__main__"),
}
# These hold what all pages and routes share, and are no views or forms themselves.
PUBLIC_ALL_THE_SAME = {"navmon.web.api", "navmon.web.forms"}
LISTS = ("facilities", "events", "certificates", "decisions", "classes", "queue", "statuses")


def write(folder):
    described = {
        "interface": interface(),
        "openapi": openapi(),
        "answers": answers(clock.iso(clock.now())),
    }
    for name, content in described.items():
        text = json.dumps(content, indent=1, sort_keys=True, ensure_ascii=False)
        # A list of plain values stays on one line.
        text = re.sub(r'\[(\n +(?:".*"|[-\d]+),?)+\n +\]', _on_one_line, text)
        Path(folder, f"{name}.json").write_text(text + "\n")


def _on_one_line(match):
    return json.dumps(json.loads(match[0]), ensure_ascii=False)


def interface():
    return {
        "commands": commands(),
        "environment": environment_variables(),
        "settings": sorted(name for name in dir(settings) if name.startswith("NAVMON_")),
        "tasks": tasks(),
        "routes": sorted(routes(get_resolver())),
        "fingerprints": fingerprints(),
        "python": {name: public_names(name, path) for name, path in public_modules()},
    }


def commands():
    """Each command's flags and positional arguments, with their choices."""
    parsers = {
        name: load_command_class(package, name).create_parser("navmon", name)
        for name, package in get_commands().items()
        if package.split(".")[0] in PACKAGES
    }
    parse = mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True)
    with parse as parsed, mock.patch.object(up, "run"):
        up.main([])
    parsers["up"] = parsed.call_args.args[0]
    return {
        name: {
            flag: [*map(str, action.choices or ())]
            for action in parser._actions
            for flag in action.option_strings or [action.dest]
        }
        for name, parser in parsers.items()
    }


def environment_variables():
    source = "".join(path.read_text() for path in (CODE / "navmon").rglob("*.py"))
    return sorted(set(re.findall(r'(?:env\.\w+|environ\.get)\(\s*"([A-Z_]+)"', source)))


def tasks():
    app.loader.import_default_modules()
    return {
        name: parameters(task.run)
        for name, task in app.tasks.items()
        if name.split(".")[0] in PACKAGES
    }


def routes(resolver, prefix=""):
    for entry in resolver.url_patterns:
        if not isinstance(entry, URLResolver):
            yield prefix + str(entry.pattern)
        elif entry.app_name != "admin":
            yield from routes(entry, prefix + str(entry.pattern))


def fingerprints():
    """Stored events hold these numbers, by which a retry is recognised years later."""
    start, end = datetime(2025, 3, 1, 10, tzinfo=UTC), datetime(2025, 3, 1, 11, 30, tzinfo=UTC)
    full = Draft(1, "failure", start, end, 3, "TX 1", True, "random", "Störung\nbehoben", "A-17")
    return {"bare": Draft(1, "outage", start).fingerprint(), "full": full.fingerprint()}


def public_modules():
    for package in PACKAGES:
        for path in sorted((CODE / package).rglob("*.py")):
            parts = path.relative_to(CODE).with_suffix("").parts
            name = ".".join(parts).removesuffix(".__init__")
            if NOT_PUBLIC.isdisjoint(parts) or name in PUBLIC_ALL_THE_SAME:
                yield name, path


def public_names(module_name, path):
    """Name → parameters, or None for what cannot be called. A class's members are `Class.name`."""
    module = importlib.import_module(module_name)
    tree = ast.parse(path.read_text())
    found = {}
    for name in [*_defined(tree.body), *getattr(module, "__all__", ())]:
        found[name] = parameters(getattr(module, name))
    for node in tree.body:
        if isinstance(node, ast.ClassDef) and node.name in found:
            owner = getattr(module, node.name)
            for name in _defined(node.body):
                if hasattr(owner, name):
                    found[f"{node.name}.{name}"] = parameters(getattr(owner, name))
    return found


def _defined(statements):
    for node in statements:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            names = [node.name]
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            stored = (each for each in ast.walk(node) if isinstance(each, ast.Name))
            local = {each.id for each in _loop_variables(node)}
            names = [each.id for each in stored if isinstance(each.ctx, ast.Store)]
            names = [name for name in names if name not in local]
        else:
            names = []
        yield from (name for name in names if not name.startswith("_"))


def _loop_variables(node):
    for each in ast.walk(node):
        if isinstance(each, ast.comprehension):
            yield from (name for name in ast.walk(each.target) if isinstance(name, ast.Name))


def parameters(thing):
    """As in a `def`, without types or values: `["a", "b=", "*", "c"]`. `=` marks a default."""
    thing = getattr(thing, "run", thing) if hasattr(type(thing), "apply_async") else thing
    if not inspect.isroutine(inspect.unwrap(thing)) and not inspect.isclass(thing):
        return None
    try:
        signature = inspect.signature(thing)
    except (TypeError, ValueError):
        return None
    found = []
    for each in signature.parameters.values():
        if each.kind == each.KEYWORD_ONLY and "*" not in found and "*args" not in found:
            found.append("*")
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            found.append("*args" if each.kind == each.VAR_POSITIONAL else "**kwargs")
        else:
            found.append(each.name + ("" if each.default is each.empty else "="))
    return found


def openapi():
    return json.loads(json.dumps(SchemaGenerator().get_schema(public=True), default=str))


def answers(as_of):
    """What the API says of the records, their history and their figures, by address."""
    get = api_reader()
    found = {f"{name}/": get(f"{name}/") for name in LISTS}
    addresses = [f"tests/{test['id']}/?as_of={as_of}" for test in get("tests/")]
    for code in (facility["code"] for facility in found["facilities/"]):
        addresses += [
            f"facilities/{code}/status/?as_of={as_of}",
            f"facilities/{code}/statistics/?to={as_of}",
            f"breaches/?facility={code}&as_of={as_of}",
            f"breaches/?facility={code}",
        ]
    found |= {address: get(address) for address in addresses}
    dossier = get(f"facilities/{found['facilities/'][0]['code']}/dossier/?as_of={as_of}")
    return {"as_of": as_of, "api": found, "dossier": dossier}


def api_reader():
    """A function that gives the answer at an address, a list with all its pages joined."""
    client = APIClient(headers={"Host": "localhost"})
    client.force_authenticate(User.objects.get(username="admin"))

    def get(address):
        response = client.get(address if "://" in address else f"/api/v1/{address}")
        assert response.status_code == 200, (address, response.content)
        answer = json.loads(response.content)
        if not isinstance(answer, dict) or "results" not in answer:
            return answer
        return answer["results"] + (get(answer["next"]) if answer["next"] else [])

    return get
