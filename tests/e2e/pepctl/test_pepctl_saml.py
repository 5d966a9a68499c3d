"""pepctl inspect and pepctl metadata list, on real providers' messages and on pysaml2's."""

import base64
import json
import types
from urllib.parse import urlencode

import pytest
from harness import Encryption, Provider, key_pair, parse_xml, xmlsec
from harness.markup import as_bytes
from harness.provider import ALICE

SITE = types.SimpleNamespace(entity_id="urn:site", acs_url="https://site.example.test/saml/acs")


@pytest.fixture
def inspect(pepctl, idp, tmp_path):
    def run(capture, *options):
        (tmp_path / "capture").write_bytes(as_bytes(capture))
        return pepctl("inspect", tmp_path / "capture", "--idp-metadata", idp.metadata_file,
                      "--entity-id", SITE.entity_id, "--acs-url", SITE.acs_url, *options)
    return run


@pytest.fixture(scope="module")
def response(idp):
    return idp.response(site=SITE)


def real_cases(shared_data):
    folders = sorted((shared_data / "saml" / "responses").iterdir())
    assert folders
    for folder in folders:
        expected = json.loads((folder / "expect.json").read_text())
        yield expected, ["inspect", folder / "response.xml", "--json", "--at", expected["now"],
                         "--idp-metadata", folder / "idp-metadata.xml",
                         "--entity-id", expected["sp_entity_id"], "--acs-url", expected["acs_url"]]


def is_weak(expected):
    return expected["sha1"] or expected["key_bits"] < 2048


def test_real_responses_give_their_expected_values(pepctl, shared_data):
    for expected, command in real_cases(shared_data):
        result = pepctl(*command, *(["--legacy"] if is_weak(expected) else []))
        assert result.returncode == 0, (command[1], result.stderr)
        report = json.loads(result.stdout)
        assert report["accepted"] is True
        for field in ("issuer", "name_id", "attributes"):
            assert report[field] == expected[field], command[1]


def test_real_responses_with_weak_algorithms_need_legacy(pepctl, shared_data):
    results = [pepctl(*command) for expected, command in real_cases(shared_data)
               if is_weak(expected)]
    assert results
    for result in results:
        assert (result.returncode, json.loads(result.stdout)["code"]) == (1, "weak_algorithm")
        assert "SHA-1" in result.stderr and "legacy" in result.stderr


def test_real_metadata_loads(pepctl, shared_data):
    folder = shared_data / "saml" / "metadata"
    for name, expected in json.loads((folder / "expect.json").read_text()).items():
        result = pepctl("metadata", "list", folder / name, "--json")
        assert result.returncode == 0, result.stderr
        assert [entry["entity_id"] for entry in json.loads(result.stdout)] == [
            expected["first_idp"]]


@pytest.mark.parametrize("wrap", [
    lambda xml: xml,
    lambda xml: base64.encodebytes(xml).replace(b"\n", b"\r\n"),
    lambda xml: base64.b64encode(xml).decode().encode("utf-16"),
    lambda xml: urlencode({"RelayState": "x", "SAMLResponse": base64.b64encode(xml)}) + "\n",
    lambda xml: b"SAMLResponse=" + base64.b64encode(xml) + b"&RelayState=x",
], ids=["xml", "base64", "utf-16", "form", "unescaped form"])
def test_inspect_reads_each_form_of_capture(inspect, response, wrap):
    report = json.loads(inspect(wrap(response), "--json").stdout)
    assert (report["name_id"], report["attributes"]) == ("alice", ALICE)


def test_inspect_shows_each_check_and_what_it_cannot_check(inspect, response):
    lines = inspect(response).stdout.splitlines()
    assert "ok      signature: on the assertion" in lines
    assert [line.split(": ")[1] for line in lines if line.startswith("not checked")] == [
        "InResponseTo", "replay"]


def test_a_refusal_names_the_check_and_shows_no_identity(inspect, idp):
    xml = idp.response(site=SITE, audience="urn:other")
    result = inspect(xml)
    assert result.returncode == 1
    assert "FAILED  audience" in result.stdout and "alice" not in result.stdout
    assert "urn:other" in result.stderr and "urn:site" in result.stderr
    report = json.loads(inspect(xml, "--json").stdout)
    assert (report["accepted"], report["name_id"], report["attributes"]) == (False, None, {})


def test_inspect_decrypts_with_the_given_key(inspect, idp):
    xml = idp.response(site=SITE, encrypt=Encryption())
    assert inspect(xml, "--key", key_pair("sp").key).returncode == 0
    without_key = inspect(xml)
    assert without_key.returncode == 1 and "no key" in without_key.stderr


def test_control_characters_do_not_reach_the_terminal(inspect, idp):
    result = inspect(idp.response(site=SITE, name_id="a\rb"))
    assert "NameID: a\\x0db" in result.stdout


@pytest.mark.parametrize("capture", ["", "hello, world", "<a>"])
def test_junk_is_refused(inspect, capture):
    result = inspect(capture, "--json")
    assert (result.returncode, json.loads(result.stdout)["accepted"]) == (1, False)


@pytest.mark.parametrize("options, named", [
    (["--at", "yesterday"], "--at"), (["--key", "absent.key"], "absent.key"),
    (["--idp-metadata", "absent.xml"], "absent.xml")])
def test_a_usage_or_load_error_is_status_2(inspect, response, options, named):
    result = inspect(response, *options)
    assert (result.returncode, result.stdout) == (2, "") and named in result.stderr


def aggregate(*entities):
    root = parse_xml('<EntitiesDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata" ID="_all" '
                     'validUntil="2040-01-01T00:00:00Z"/>')
    root.extend(entities)
    return root


def test_metadata_list_leaves_out_what_has_expired(pepctl, idp, tmp_path):
    early = parse_xml(Provider("early", keys=idp.keys).metadata)
    early.set("validUntil", "2030-01-01T00:00:00Z")
    path = tmp_path / "all.xml"
    path.write_bytes(as_bytes(aggregate(early, parse_xml(idp.metadata))))
    results = [pepctl("metadata", "list", path, "--json", "--at", f"{year}-01-01T00:00:00Z")
               for year in (2029, 2030, 2040)]
    assert [(r.returncode, len(json.loads(r.stdout))) for r in results] == [(0, 2), (0, 1), (1, 0)]
    assert "early.provider.test" in results[1].stderr


def test_metadata_list_checks_the_signature_on_request(pepctl, idp, tmp_path):
    path = tmp_path / "all.xml"
    path.write_bytes(as_bytes(xmlsec.sign(aggregate(parse_xml(idp.metadata)),
                                          xmlsec.Signing(key=idp.key), position=0)))
    assert idp.entity_id in pepctl("metadata", "list", path, "--cert", idp.key.cert).stdout
    refused = pepctl("metadata", "list", path, "--cert", key_pair("sp").cert)
    assert (refused.returncode, refused.stdout) == (2, "") and "fingerprint" in refused.stderr
