"""Records what a release promised: `make release-fixtures COMMIT=eb73b62`.

The commit's own code makes every file. It is unpacked into a temporary folder, and runs there on
a new database with the packages that are installed now.
"""

import gzip
import io
import os
import subprocess
import sys
import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]


def git(*arguments):
    return subprocess.check_output(["git", *arguments], cwd=ROOT)


def record(commit):
    target = HERE / git("rev-parse", "--short=7", commit).decode().strip()
    if target.exists():
        sys.exit(f"{target} exists. A release's fixtures are never made again.")
    with TemporaryDirectory() as folder:
        code, output = Path(folder, "code"), Path(folder, "output")
        output.mkdir()
        with tarfile.open(fileobj=io.BytesIO(git("archive", commit))) as archive:
            archive.extractall(code, filter="data")
        environment = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(("NAVMON_", "DATABASE_URL", "REDIS_URL"))
        }
        environment |= {"NAVMON_HOME": f"{folder}/home", "PYTHONPATH": str(code)}

        def navmon(*arguments):
            command = [sys.executable, "-m", "navmon", *map(str, arguments)]
            subprocess.run(command, cwd=code, env=environment, check=True)

        navmon("load_demo")
        navmon("backup", output / "backup.zip")
        describe = f"runpy.run_path({str(HERE / 'describe.py')!r})['write']({str(output)!r})"
        navmon("shell", "--no-imports", "--command", f"import runpy; {describe}")

        target.mkdir()
        for path in output.iterdir():
            if path.name in ("backup.zip", "interface.json"):
                (target / path.name).write_bytes(path.read_bytes())
            else:
                (target / f"{path.name}.gz").write_bytes(gzip.compress(path.read_bytes(), mtime=0))
    print(f"Commit the folder {target.relative_to(ROOT)}.")


if __name__ == "__main__":
    record(sys.argv[1])
