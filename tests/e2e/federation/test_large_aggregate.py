"""A signed aggregate of 10,000 entities and 80 MB."""

import re
from pathlib import Path

import pytest
from federation_support import (APP, Publisher, aggregate, large_aggregate, member, offers, sign_in,
                                signed, signer)

from harness import Config, wait_until

COUNT = 10_000


def private_megabytes(pid):
    status = Path(f"/proc/{pid}/status").read_text()
    return int(re.search(r"RssAnon:\s+(\d+)", status)[1]) / 1024


@pytest.mark.measures
@pytest.mark.servers("nginx")
def test_it_is_indexed_once_and_then_costs_a_worker_little_memory(start_server, browser):
    document = large_aggregate(COUNT)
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
