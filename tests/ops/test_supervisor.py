import pytest

from navmon.embedded import ServiceError, address
from navmon.embedded.parts import Program
from navmon.embedded.supervisor import Supervisor


@pytest.fixture
def supervisor(tmp_path):
    supervisor = Supervisor(tmp_path, url="http://127.0.0.1:8000", with_postgres=False)
    yield supervisor
    supervisor.stop()


def test_a_program_that_keeps_dying_is_given_up(supervisor, capsys):
    program = Program("worker", ["sh", "-c", "exit 3"])
    supervisor.start(program)
    for _ in range(4):
        program.process.wait()
        supervisor.revive()
    assert capsys.readouterr().err.count("worker died (exit code 3). Starting it again.") == 4

    program.process.wait()
    with pytest.raises(ServiceError, match="worker died 5 times in 60 seconds"):
        supervisor.revive()


def test_a_failed_step_is_reported_with_its_output(supervisor, tmp_path):
    step = Program("loading", ["sh", "-c", "echo no room >&2; exit 1"], log=tmp_path / "log")
    with pytest.raises(ServiceError, match=r"loading failed \(exit code 1\).\nno room"):
        supervisor.run_once(step)


@pytest.mark.parametrize(
    ("host", "url"),
    [
        ("127.0.0.1", "http://127.0.0.1:80"),
        ("0.0.0.0", "http://127.0.0.1:80"),
        ("::", "http://[::1]:80"),
        ("navmon.example", "http://navmon.example:80"),
    ],
)
def test_the_printed_address_can_be_opened(host, url):
    assert address.url(host, 80) == url


def test_listening_everywhere_answers_to_the_machines_name_but_not_to_any(monkeypatch):
    monkeypatch.setattr("socket.gethostname", lambda: "tower")
    assert "tower" in address.allowed_hosts("0.0.0.0")
    assert "*" not in address.allowed_hosts("0.0.0.0")
    assert "tower" not in address.allowed_hosts("127.0.0.1")
