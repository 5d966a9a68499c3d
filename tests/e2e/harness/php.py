"""PHP for the applications: settings, and one php-fpm for all servers."""

import atexit
import functools
import shutil
from pathlib import Path

from .paths import WORKER_USER, scratch_folder, write_file
from .ports import free_port
from .process import Process

# The machine's own extensions would only slow each start.
ENVIRONMENT = {"PHP_INI_SCAN_DIR": ""}


@functools.cache
def apps_folder():
    """The echo scripts and php.ini, where workers can read them wherever the checkout is."""
    folder = scratch_folder("apps")
    for script in (Path(__file__).parent / "apps").glob("echo.*"):
        Path(shutil.copy(script, folder)).chmod(0o755)
    # With these two, mod_php uses the same libxml2 as our module.
    write_file(folder / "php.ini", "extension=xml\nextension=dom\nenable_post_data_reading=off\n")
    return folder


@functools.cache
def fpm_port():
    folder, port = scratch_folder("fpm"), free_port()
    settings = write_file(folder / "fpm.conf", "\n".join([
        "[global]", f"error_log = {folder}/error.log", "[echo]", f"listen = 127.0.0.1:{port}",
        "pm = static", "pm.max_children = 2", f"user = {WORKER_USER}" if WORKER_USER else "", ""]))
    program = max(Path("/usr/sbin").glob("php-fpm*"))
    fpm = Process([program, "--nodaemonize", "--fpm-config", settings, "-c", apps_folder()],
                  [port], ENVIRONMENT)
    atexit.register(fpm.stop)
    return port
