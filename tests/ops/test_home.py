import stat
from concurrent.futures import ThreadPoolExecutor

from navmon import home


def test_navmon_home_names_the_folder_and_asking_creates_nothing(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("NAVMON_HOME", "data")
    assert home.data_folder() == tmp_path / "data"
    assert list(tmp_path.iterdir()) == []


def test_the_default_folder_is_the_users_own(monkeypatch, tmp_path):
    monkeypatch.delenv("NAVMON_HOME", raising=False)
    monkeypatch.delenv("XDG_DATA_HOME", raising=False)
    monkeypatch.setenv("HOME", str(tmp_path))
    assert home.data_folder() == tmp_path / ".local/share/navmon"


def test_the_demo_never_shares_the_real_folder(monkeypatch, tmp_path):
    monkeypatch.setenv("NAVMON_HOME", str(tmp_path))
    assert home.data_folder(demo=True) == tmp_path / "demo"


def test_racing_starts_agree_on_one_private_key(tmp_path):
    folder = tmp_path / "new"
    with ThreadPoolExecutor(16) as pool:
        (key,) = set(pool.map(home.secret_key, [folder] * 16))
    assert len(key) >= 50
    assert home.secret_key(folder) == key
    assert [path.name for path in folder.iterdir()] == ["secret_key"]
    assert stat.S_IMODE((folder / "secret_key").stat().st_mode) == 0o600


def test_each_folder_has_its_own_key(tmp_path):
    assert home.secret_key(tmp_path / "one") != home.secret_key(tmp_path / "two")
