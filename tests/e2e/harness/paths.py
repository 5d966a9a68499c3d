"""Where the project, the build, the outside data and this run's scratch files are."""

import atexit
import os
import shutil
import tempfile
from pathlib import Path

import pytest

PROJECT = Path(__file__).resolve().parents[3]
BUILD = Path(os.environ.get("PEP_BUILD") or PROJECT / "build").resolve()

# The account of the servers' workers. Only root can change to another.
WORKER_USER = "www-data" if os.geteuid() == 0 else None


def open_run_folder(shared):
    """Makes the folder of this run. The processes of pytest-xdist share their parent's."""
    os.umask(0o022)
    if shared:
        return
    folder = tempfile.mkdtemp(prefix="pep-e2e-")
    os.chmod(folder, 0o755)
    os.environ["PEP_RUN_FOLDER"] = folder
    if not os.environ.get("PEP_KEEP"):
        atexit.register(shutil.rmtree, folder, ignore_errors=True)


def run_folder():
    return Path(os.environ["PEP_RUN_FOLDER"])


def scratch_folder(name="files"):
    """A new folder that, unlike pytest's tmp_path, the servers' workers can read."""
    folder = Path(tempfile.mkdtemp(prefix=name + "-", dir=run_folder()))
    folder.chmod(0o755)
    return folder


def write_file(path, content):
    """Replaces a file in one step, so that no reader sees half of it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.draft")
    draft.write_bytes(content.encode() if isinstance(content, str) else content)
    draft.replace(path)
    return path


def shared_data():
    folder = PROJECT.parent / "shared" / "data"
    if not folder.is_dir():
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("../shared/data is absent")
    return folder
