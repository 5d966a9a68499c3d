"""pepctl decide and pepctl policy, on the files that an administrator writes."""

import json
import re

import pytest
from harness import parse_xml, validate

RULES = """\
deny   if subject.role == "guest" and env.time in 09:00..12:00 because "Closed to guests"
permit if subject.profile == "commercial" then route "commercial"
permit if action == "GetMap" and param.layers all in ["roads", "rivers"]
          and resource.area within area("europe.geojson")
permit if resource.id starts-with "/public/"
permit if subject.mail == "zoë@example.org"
"""
EUROPE = {"type": "Polygon", "coordinates": [[[-10, 35], [30, 35], [30, 70], [-10, 70], [-10, 35]]]}
TABLE = """\
# What we promise.
deny   subject.role=guest env.time=10:00 resource.id=/public/a reason="Closed to guests"
permit subject.role=guest env.time=12:00 resource.id=/public/a
deny   subject.role=guest env.now=2026-07-01T11:00+01:00 resource.id=/public/a
permit subject.profile=commercial route=commercial
permit action=GetMap param.layers=roads,rivers resource.area=5,45,10,50
deny   action=GetMap param.layers=roads param.layers=pipelines resource.area=5,45,10,50
deny   action=GetMap param.layers=roads "resource.area=POINT(-74 41)"
deny   action=GetMap resource.area=5,45,10,50
permit subject.urn:oid:0.9.2342.19200300.100.1.3=zoë@example.org
deny
"""
XACML3 = "xacml-core-v3-schema-wd-17.xsd"


@pytest.fixture
def write(tmp_path):
    def write_file(name, text, encoding="utf-8", newline="\n"):
        (tmp_path / name).write_bytes(text.replace("\n", newline).encode(encoding))
        return tmp_path / name
    write_file("europe.geojson", json.dumps(EUROPE))
    return write_file


@pytest.fixture
def rules(write):
    return write("site.rules", RULES)


def decision_of(run):
    assert run.returncode == 0, run.stderr
    return parse_xml(run.stdout).findtext(".//{*}Decision")


def test_words_stand_for_a_request(pepctl, rules):
    run = pepctl("decide", "--policy", rules, "subject.profile=commercial", "action=GET")
    assert decision_of(run) == "Permit"
    assert parse_xml(run.stdout).findtext(".//{*}AttributeAssignment") == "commercial"
    assert run.stderr == ""
    validate(run.stdout, XACML3)


def test_explain_tells_which_rule_decided_and_why(pepctl, rules):
    run = pepctl("decide", "--policy", rules, "--explain", "--at", "2026-07-01T10:00:00Z",
                 "subject.role=guest", "subject.rol=staff")
    assert decision_of(run) == "Deny"
    assert 'subject.role is "guest"; env.time is 10:00:00Z' in run.stderr
    assert f'=> Deny by {rules}:1 (line-1); reason "Closed to guests"' in run.stderr
    assert "never reads subject.rol\n" in run.stderr


def test_explain_tells_why_no_rule_matched(pepctl, rules):
    run = pepctl("decide", "--policy", rules, "--explain", "resource.id=/private")
    assert decision_of(run) == "Deny"
    assert re.search(r':5: permit if .*: does not apply \(resource.id is "/private"\)', run.stderr)
    assert "subject.profile is missing" in run.stderr
    assert f"=> Deny, since no line of {rules} matches" in run.stderr


@pytest.mark.parametrize("words, message", [
    (["role=guest"], '"role" is no attribute'),
    (["subject.role"], "is not NAME=VALUE"),
    (["env.weekday=sun"], "give env.date"),
    (["--request", "absent.xml"], "absent.xml"),
    (["--request", "absent.xml", "user=a"], "not both"),
])
def test_a_wrong_request_is_a_usage_error(pepctl, rules, words, message):
    run = pepctl("decide", "--policy", rules, *words)
    assert (run.returncode, run.stdout) == (2, "")
    assert message in run.stderr


def test_check_lists_what_the_policy_needs(pepctl, rules):
    run = pepctl("policy", "check", rules, "--strict")
    assert (run.returncode, run.stderr) == (0, "")
    assert "rules: 5" in run.stdout
    assert re.search(r"routes +commercial", run.stdout)


def test_check_fails_on_a_warning_only_if_strict(pepctl, write):
    rules = write("a.rules", 'permit\ndeny if user == "eve"\n')
    assert pepctl("policy", "check", rules).returncode == 0
    run = pepctl("policy", "check", rules, "--strict")
    assert run.returncode == 1
    assert f"warning: {rules}:2: this rule is never reached" in run.stderr


@pytest.mark.parametrize("command", [["policy", "check"], ["policy", "export"],
                                     ["decide", "--policy"]])
def test_a_mistake_is_reported_with_file_line_and_nearest_name(pepctl, write, command):
    rules = write("a.rules", '\r\n\r\npermit if user start-with "a"\r\n')
    run = pepctl(*command, rules)
    assert (run.returncode, run.stdout) == (2, "")
    assert re.search(f'{rules}:3: .*did you mean "starts-with"', run.stderr)


def test_the_rest_of_a_rule_that_is_commented_out_does_not_join_the_one_above(pepctl, write):
    rules = write("a.rules", 'permit if user == "a"\n# deny if user == "b"\n  or user == "eve"\n')
    run = pepctl("policy", "check", rules)
    assert run.returncode == 2
    assert "a.rules:3: a comment or an empty line" in run.stderr


def test_a_mistake_far_down_a_large_policy_has_its_line(pepctl, rules, write):
    exported = pepctl("policy", "export", rules).stdout
    text = exported.replace("<Rule ", "\n" * 70000 + "<Rule ", 1).replace("string-equal", "s", 1)
    line = text[:text.index('function:s"')].count("\n") + 1
    assert f"big.xml:{line}: unknown function" in pepctl(
        "policy", "check", write("big.xml", text)).stderr


def test_the_export_is_valid_xacml_with_the_same_decisions(pepctl, rules, write, tmp_path):
    exported = pepctl("policy", "export", rules).stdout
    validate(exported, XACML3)
    (tmp_path / "europe.geojson").unlink()
    run = pepctl("policy", "test", write("site.xml", exported), write("site.tests", TABLE))
    assert (run.returncode, run.stdout, run.stderr) == (0, "10 passed, 0 failed\n", "")


def test_a_table_reports_each_row_that_fails(pepctl, rules, write):
    table = write("site.tests", "permit resource.id=/public/a\n"
                                "permit resource.id=/private\n"
                                "permit subject.profile=commercial route=free\n"
                                "deny subject.role=guest env.time=noon\n")
    run = pepctl("policy", "test", rules, table)
    assert run.returncode == 1
    assert re.findall(r"site.tests:(\d)", run.stdout) == ["2", "3", "4"]
    assert "got Indeterminate" in run.stdout
    assert run.stdout.endswith("1 passed, 3 failed\n")


@pytest.mark.parametrize("text, message", [
    ("# nothing\n", "has no row"),
    ("\nprmit user=a\n", 'site.tests:2: a row begins with its decision'),
    ('deny user="a\n', "closing quote"),
])
def test_a_broken_table_never_passes(pepctl, rules, write, text, message):
    run = pepctl("policy", "test", rules, write("site.tests", text))
    assert run.returncode == 2
    assert message in run.stderr


@pytest.mark.parametrize("encoding, newline", [
    ("utf-8", "\n"), ("utf-8", "\r"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"),
    ("utf-16-be", "\n"), ("iso-8859-1", "\r\n"), ("windows-1252", "\n"),
])
def test_files_are_read_as_editors_save_them(pepctl, rules, write, encoding, newline):
    is_unicode = encoding.startswith("utf")
    mark = "" if is_unicode else f"# encoding: {encoding}\n"
    exported = pepctl("policy", "export", rules).stdout
    declared = "UTF-16" if "16" in encoding else "UTF-8" if is_unicode else encoding
    table = write("site.tests", mark + TABLE, encoding, newline)
    for name, text in [("saved.rules", mark + RULES),
                       ("saved.xml", exported.replace("UTF-8", declared, 1))]:
        run = pepctl("policy", "test", write(name, text, encoding, newline), table)
        assert (run.stdout, run.stderr) == ("10 passed, 0 failed\n", "")


def test_an_unnamed_code_page_matters_only_outside_comments(pepctl, write):
    in_comment = write("a.rules", "# Für alle\npermit\n", "latin-1")
    assert decision_of(pepctl("decide", "--policy", in_comment)) == "Permit"
    run = pepctl("policy", "check", write("b.rules", RULES, "latin-1"))
    assert run.returncode == 2
    assert re.search("b.rules:6: .*not UTF-8.*# encoding:", run.stderr)


def test_check_and_test_print_json(pepctl, tmp_path):
    rules, table = tmp_path / "a.rules", tmp_path / "a.tests"
    rules.write_text('permit if subject.role == "staff"\n')
    table.write_text("permit subject.role=staff\npermit subject.role=guest\n")
    checked = json.loads(pepctl("policy", "check", rules, "--json").stdout)
    assert (checked["rules"], checked["attributes"]) == (1, ["subject.role"])
    tested = json.loads(pepctl("policy", "test", rules, table, "--json").stdout)
    assert (tested["passed"], [row["line"] for row in tested["failed"]]) == (1, [2])
