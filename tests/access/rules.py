"""How a route's rule is written. Each `routes_*.py` beside this file has `RULES`, and may have
`extend(world)` to add the records that its rules name."""

from collections.abc import Callable
from dataclasses import dataclass

PUBLIC, VIEWER, MAINTAINER, REGULATOR, ADMIN = range(5)

# Whatever belongs to the organisation under test carries this, and no outsider may read it.
SECRET = "ZQX"


@dataclass(frozen=True)
class Rule:
    """The least role for each method. Methods without one must answer 405.

    `args` gives the URL's arguments, and `body` what an allowed user sends; both take the world.
    An outsider gets 404 if the route has `args`, or `names` says that the body names a record.
    """

    route: str
    get: int | None = None
    post: int | None = None
    patch: int | None = None
    args: Callable | None = None
    body: Callable = lambda world: {}
    query: str = ""
    names: bool = False
    shared: bool = False  # it has `args`, but shows nothing of any organisation
    format: str = "json"  # of an API body
    answers: tuple = (200, 201, 202, 302)  # what an allowed user may get
