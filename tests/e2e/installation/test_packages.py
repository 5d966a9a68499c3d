"""The Debian packages, installed on a throw-away copy of this machine that has no checkout."""

import os
import re
import subprocess

import pytest

from harness import BUILD, PROJECT, Browser, Process, echo_application, free_port, scratch_folder

HTTPD, NGINX = "libapache2-mod-auth-saml", "libnginx-mod-http-pep"

# With a /run of its own, the packages' scripts find none of the machine's servers.
COPY_OF_THE_MACHINE = f"""
set -e
layers=$1
mount -t tmpfs none "$layers"
for folder in usr etc var; do
  mkdir "$layers/$folder" "$layers/$folder.work"
  mount -t overlay none "/$folder" \\
    -o "lowerdir=/$folder,upperdir=$layers/$folder,workdir=$layers/$folder.work"
done
for folder in /run '{BUILD}' '{PROJECT}'; do mount -t tmpfs none "$folder"; done
mkdir /run/lock /run/apache2
printf '#!/bin/sh\\nexit 101\\n' >/usr/sbin/policy-rc.d
chmod +x /usr/sbin/policy-rc.d
dpkg --purge pepctl {HTTPD} {NGINX}
rm -rf /etc/saml-pep /var/lib/saml-pep /etc/apache2/conf-enabled/* /etc/*/sites-enabled/*
rm -f /etc/apache2/mods-enabled/*shib* /etc/apache2/mods-enabled/*mellon*
touch "$layers.ready"
exec sleep 3600
"""


class Machine:
    def __init__(self, holder):
        self.enter = ["nsenter", "--mount", "--target", str(holder.pid)]

    def run(self, script, text=None):
        result = subprocess.run([*self.enter, "bash", "-ec", f"PATH=$PATH:/usr/sbin; {script}"],
                                input=text or "", capture_output=True, text=True, timeout=300)
        assert result.returncode == 0, result.stdout + result.stderr
        return result.stdout

    def has(self, path):
        return self.run(f"[ ! -e {path} ] || echo yes") == "yes\n"


@pytest.fixture(scope="module")
def packages():
    folder = scratch_folder("packages")
    result = subprocess.run([PROJECT / "packaging/build-debs", folder], capture_output=True,
                            text=True, env={**os.environ, "PEP_BUILD": str(BUILD)}, timeout=600)
    assert result.returncode == 0, result.stdout + result.stderr
    return {path.name.split("_")[0]: path for path in folder.glob("*.deb")}


@pytest.fixture
def machine():
    if subprocess.run(["unshare", "--mount", "true"], capture_output=True).returncode != 0:
        pytest.skip("a copy of the machine needs root, and permission to mount")
    layers = scratch_folder("layers")
    with Process(["unshare", "--mount", "bash", "-c", COPY_OF_THE_MACHINE, "-", layers]) as holder:
        holder.wait_until(layers.with_name(layers.name + ".ready").exists, "the mounts")
        yield Machine(holder)


def test_lintian_finds_no_error_and_no_lack_of_hardening(packages):
    assert sorted(packages) == [HTTPD, NGINX, "pepctl"]
    result = subprocess.run(["lintian", "--allow-root", "--display-info", *packages.values()],
                            capture_output=True, text=True, timeout=600)
    assert result.returncode == 0, result.stdout + result.stderr
    assert not re.findall(r"^E:.*|hardening-no-(?:pie|relro|bindnow).*", result.stdout, re.M)


@pytest.mark.parametrize("name, interface", [(HTTPD, "apache2-api-"), (NGINX, "nginx-abi-")])
def test_a_module_depends_on_its_servers_interface(packages, name, interface):
    assert interface in subprocess.check_output(["dpkg-deb", "-f", packages[name], "Depends"],
                                                text=True)


def set_up_site(machine, kind, port, idp):
    machine.run(f"pepctl init --server {kind} --base-url http://127.0.0.1:{port} "
                f"--idp-metadata {idp.metadata_file} --backend {echo_application().url}")
    if kind == "nginx":
        machine.run("cat >/etc/nginx/sites-enabled/app",
                    f"server {{ listen 127.0.0.1:{port}; include /etc/saml-pep/nginx.conf; }}")
        return ["/usr/sbin/nginx", "-g", "daemon off;"]
    machine.run(f"echo Listen 127.0.0.1:{port} >/etc/apache2/ports.conf; a2enmod proxy_http")
    machine.run("cat >/etc/apache2/sites-enabled/app.conf",
                f"<VirtualHost *:{port}>\nInclude /etc/saml-pep/httpd.conf\n</VirtualHost>\n")
    return ["bash", "-c", ". /etc/apache2/envvars; exec /usr/sbin/apache2 -DFOREGROUND"]


def test_logins_outlast_an_upgrade_and_a_removal_but_not_a_purge(packages, machine, idp):
    install = "dpkg --install " + " ".join(map(str, packages.values()))
    machine.run(install)
    assert machine.run(f"ls -A {PROJECT}") == ""
    assert machine.run("stat -c '%U %a' /var/lib/saml-pep") == "www-data 700\n"
    machine.run("logrotate --debug /etc/logrotate.conf")

    ports = {"httpd": free_port(), "nginx": free_port()}
    commands = {kind: set_up_site(machine, kind, port, idp) for kind, port in ports.items()}
    browsers = {kind: Browser() for kind in ports}
    for kind, port in ports.items():
        with Process([*machine.enter, *commands[kind]], [port]):
            page = browsers[kind].login(f"http://127.0.0.1:{port}/page")
            assert page.echo.header("X-Remote-User") == "alice"
            assert "its directives are in order" in machine.run(
                f"pepctl doctor --server {kind} --offline")

    machine.run(f"{install}; dpkg --remove {HTTPD} {NGINX} pepctl; {install}")
    for kind, port in ports.items():
        with Process([*machine.enter, *commands[kind]], [port]):
            page = browsers[kind].get(f"http://127.0.0.1:{port}/page")
            assert page.echo.header("X-Remote-User") == "alice"

    machine.run(f"dpkg --purge {NGINX}")
    assert machine.has("/var/lib/saml-pep/store.lmdb")
    machine.run(f"dpkg --purge {HTTPD}")
    assert not machine.has("/var/lib/saml-pep")
