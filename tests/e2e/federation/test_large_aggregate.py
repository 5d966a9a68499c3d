"""A signed aggregate of 10,000 entities and 80 MB."""

import base64
import hashlib
import re
from pathlib import Path

import pytest
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import padding
from federation_support import (APP, Publisher, aggregate, entity, member, offers, sign_in, signed,
                                signer)
from lxml import etree

from harness import Config, key_pair, one, parse_xml, wait_until
from harness.markup import as_bytes

COUNT = 10_000
LANGUAGES = "en de fr it es pt nl sv fi da pl cs hu el tr ro sk sl et lv lt hr ga mt is no".split()


def canonical(node):
    return etree.tostring(node, method="c14n", exclusive=True)


def large_aggregate():
    """lxml canonicalises one entity, and the whole repeats it; xmlsec1 would take far longer."""
    provider = member("member-NUMBER", keys=[key_pair("idp"), key_pair("second"), key_pair("sp")])
    names = {language: f"Institute NUMBER of Advanced Studies in Applied and Theoretical "
             f"Subjects of Every Kind, for readers of {language}" for language in LANGUAGES}
    sample = signed(aggregate(entity(provider, names, ["NUMBER.example"])))
    root = parse_xml(sample)
    signature = one(root, "ds:Signature")
    root.remove(signature)
    head, template, tail = re.fullmatch(rb"(<[^>]*>)(.*)(</[^>]*>)", canonical(root), re.S).groups()
    content = b"".join(template.replace(b"NUMBER", b"%d" % n) for n in range(COUNT)) + tail

    one(signature, ".//ds:DigestValue").text = base64.b64encode(
        hashlib.sha256(head + content).digest())
    private = serialization.load_pem_private_key(signer().key.read_bytes(), None)
    one(signature, "ds:SignatureValue").text = base64.b64encode(private.sign(
        canonical(one(signature, "ds:SignedInfo")), padding.PKCS1v15(), hashes.SHA256()))
    return head + as_bytes(signature) + content


def private_megabytes(pid):
    status = Path(f"/proc/{pid}/status").read_text()
    return int(re.search(r"RssAnon:\s+(\d+)", status)[1]) / 1024


@pytest.mark.servers("nginx")
def test_it_is_indexed_once_and_then_costs_a_worker_little_memory(start_server, browser):
    document = large_aggregate()
    assert len(document) > 80_000_000
    with Publisher({"/all": signed(aggregate(member("a"), member("b")))}) as source:
        server = start_server(Config.of(
            APP, directives=f"PepIdpMetadata {source.url}/all cert={signer().cert} refresh=1s"))
        site = server.site
        source.documents["/all"] = document
        # Each search meanwhile is answered from the earlier edition.
        wait_until(lambda: offers(browser.get(site.endpoint("login?q=institute+9999"))),
                   "the aggregate to be indexed", 300)
    assert source.statuses.count(200) == 2
    assert len(server.log.lines(f"indexed .*: {COUNT} identity providers")) == 1
    assert sign_in(site, member("member-0")).echo and sign_in(site, member("member-9999")).echo
    wait_until(lambda: max(map(private_megabytes, server.workers())) < 25, "memory to be freed")

    server.restart()
    assert sign_in(site, member("member-5000")).echo
    assert len(server.log.lines(f"indexed .*: {COUNT} identity providers")) == 1
