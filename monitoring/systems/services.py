from typing import Any

from monitoring.systems.models import Diagram
from monitoring.systems.observing import evaluate_diagram
from navmon.accounts.access import Actor
from navmon.accounts.history import recording
from navmon.accounts.models import Organisation, Role
from navmon.errors import Refusal, validate
from navmon.etags import require_version


def create_diagram(*, actor: Actor, organisation: str, **fields: Any) -> Diagram:
    owner = actor.get(Organisation.objects.all(), "organisation", code=organisation)
    actor.require(Role.MAINTAINER, owner.pk)
    with recording(actor):
        diagram = Diagram(organisation=owner, **fields)
        evaluate_diagram(diagram)
        return _save(diagram)


def update_diagram(
    *, actor: Actor, diagram: Diagram, version: str | None = None, **fields: Any
) -> Diagram:
    actor.require(Role.MAINTAINER, diagram.organisation_id)
    if fields.pop("organisation", diagram.organisation.code) != diagram.organisation.code:
        raise Refusal(organisation="A model stays in its organisation. Copy it instead.")
    with recording(actor):
        current = Diagram.objects.select_for_update().get(pk=diagram.pk)
        require_version(current, version)
        for name, value in fields.items():
            setattr(current, name, value)
        # A model whose facility has since retired or moved can still be archived.
        if current.block != diagram.block or not current.archived:
            evaluate_diagram(current)
        return _save(current)


def _save(diagram: Diagram) -> Diagram:
    validate(diagram, constraints=False)
    diagram.save()
    diagram.refresh_from_db()  # its version is that of the row as the database holds it
    return diagram
