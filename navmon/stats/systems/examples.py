"""Published models, as data for the general engine."""

from dataclasses import dataclass
from typing import Any

IALA = "IALA Guideline 1035"
FAA = "FAA report on navigation system reliability"

Data = dict[str, Any]


@dataclass(frozen=True, slots=True)
class DiagramExample:
    name: str
    source: str
    mission_hours: float
    block: Data


@dataclass(frozen=True, slots=True)
class FlightExample:
    name: str
    source: str
    receiver: Data
    segments: list[Data]


def _unit(name: str, mtbf_hours: float, **more: float) -> Data:
    return {"name": name, "mtbf_hours": mtbf_hours, **more}


def _group(kind: str, *blocks: Data, **more: object) -> Data:
    return {"type": kind, **more, "blocks": list(blocks)}


def _vors(count: int) -> Data:
    return _group("k_of_n", _unit("VOR", 10000, count=count), k=1)


def _stations(name: str, mtbf_hours: float, needed: int, count: int) -> Data:
    return _group("k_of_n", _unit(name, mtbf_hours, count=count), k=needed)


def _generators(repair: bool, **more: float) -> Data:
    pair = (_unit("Main generator", 10000, **more), _unit("Standby generator", 10000, **more))
    return _group("passive", *pair, repair=repair, start_failure_probability=0.02)


def _loran(secondaries: int) -> Data:
    return _group("series", _unit("Master", 465), _stations("Secondary", 465, 2, secondaries))


_LIGHT = (_unit("Power supply", 3000), _unit("Flasher", 80000), _unit("Lamp", 2000))

DIAGRAMS = {
    "light": DiagramExample("A light in series", f"{IALA}, 5.2.1", 720, _group("series", *_LIGHT)),
    "generators": DiagramExample(
        "Standby generator, no repair", f"{IALA}, 5.2.2", 720, _generators(False)
    ),
    "generators-repaired": DiagramExample(
        "Standby generator, with repair", f"{IALA}, 5.2.3", 720, _generators(True, mttr_hours=40)
    ),
    "optic-drive": DiagramExample(
        "Twin optic motors, no repair",
        f"{IALA}, 5.2.4",
        8760,
        _group("active", _unit("Motor", 200000, count=2)),
    ),
    "active-repaired": DiagramExample(
        "Active pair, with repair",
        f"{IALA}, formula of 4.4.2 with the figures of 5.2.3",
        720,
        _group("active", _unit("Generator", 10000, mttr_hours=40, count=2), repair=True),
    ),
    "vor": DiagramExample("VOR: any 1 of 6", f"{FAA}, 3.4.2", 8760, _vors(6)),
    "loran-3": DiagramExample("LORAN-C: three stations", f"{FAA}, 3.5.2", 1, _loran(2)),
    "loran-4": DiagramExample("LORAN-C: master and 2 of 3", f"{FAA}, 3.5.2", 1, _loran(3)),
    "omega-3": DiagramExample(
        "Omega: three stations", f"{FAA}, 3.6.2", 1, _stations("Station", 216, 3, 3)
    ),
    "omega-4": DiagramExample("Omega: 3 of 4", f"{FAA}, 3.6.2", 1, _stations("Station", 216, 3, 4)),
    "gps-4": DiagramExample(
        "GPS: four satellites", f"{FAA}, 3.7.2", 1, _stations("Satellite", 7300, 4, 4)
    ),
    "gps-5": DiagramExample("GPS: 4 of 5", f"{FAA}, 3.7.2", 1, _stations("Satellite", 7300, 4, 5)),
}


def _one_hour(name: str, signal: Data) -> FlightExample:
    receivers = _group("active", _unit("Receiver", 500, count=2))
    segments = [{"minutes": 60, "signal": signal}]
    return FlightExample(f"{name}, one hour", f"{FAA}, table 4-1", receivers, segments)


FLIGHTS = {
    "low-route": FlightExample(
        "Low-level route under three VORs",
        f"{FAA}, 3.4.4.1",
        _unit("Receiver", 500),
        [
            {"minutes": minutes, "signal": _vors(count)}
            for minutes, count in ((7.5, 1), (12, 2), (22.5, 1), (7.5, 2), (10.5, 1))
        ],
    ),
    "vor": _one_hour("VOR", _vors(1)),
    "loran": _one_hour("LORAN-C", DIAGRAMS["loran-3"].block),
    "omega": _one_hour("Omega", DIAGRAMS["omega-3"].block),
    "gps": _one_hour("GPS", DIAGRAMS["gps-4"].block),
}
