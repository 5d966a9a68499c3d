"""cmake --install, and what it installs."""

import re
import subprocess

import pytest

from harness import BUILD, PROJECT, scratch_folder


def output(*command):
    return subprocess.check_output(command, text=True)


@pytest.fixture(scope="module")
def prefix():
    folder = scratch_folder("prefix")
    output("cmake", "--install", BUILD, "--prefix", folder)
    return folder


@pytest.mark.parametrize("module, symbols", [
    ("apache2/modules/mod_auth_saml.so", {"auth_saml_module"}),
    ("nginx/modules/ngx_http_pep_module.so", {"ngx_modules", "ngx_module_names"})])
def test_a_module_exports_only_its_entry_points(prefix, module, symbols):
    listed = output("nm", "--dynamic", "--defined-only", prefix / "lib" / module)
    assert {line.split()[-1] for line in listed.splitlines()} == symbols


def completions(prefix, line):
    script = (f". {prefix}/share/bash-completion/completions/pepctl; COMP_WORDS=(pepctl {line}); "
              f"COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1)); _pepctl {prefix}/bin/pepctl; "
              'echo "${COMPREPLY[@]}"')
    return output("bash", "-c", script).split()


@pytest.mark.parametrize("line, words", [
    ("do", ["doctor"]), ("policy ''", ["check", "export", "test"]),
    ("policy check a.rules --st", ["--strict"]), ("init --server n", ["nginx"]),
    ("inspect ''", [])])
def test_the_shell_completes(prefix, line, words):
    assert completions(prefix, line) == words


def test_each_command_has_an_example_and_stands_in_the_man_page(prefix):
    commands = [f"{first} {second}".strip() for first in completions(prefix, "''")
                for second in completions(prefix, f"{first} ''") or [""]]
    page = (prefix / "share/man/man1/pepctl.1").read_text()
    section = page.split(".SH COMMANDS")[1].split(".SH")[0]
    assert sorted(re.findall(r"^\.B (.*)", section, re.M)) == sorted(commands)
    for command in commands:
        said = output(prefix / "bin/pepctl", *command.split(), "--help")
        assert f"pepctl {command} " in said.split("Example:")[1]


def test_the_version_is_that_of_the_packages(prefix):
    packaged = re.search(r"\((.*?)\)", (PROJECT / "packaging/debian/changelog").read_text())[1]
    assert output(prefix / "bin/pepctl", "--version") == f"pepctl {packaged}\n"
