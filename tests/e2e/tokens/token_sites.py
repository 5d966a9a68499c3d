"""Sites that the token tests share. All of them use HTTPS."""

import functools
import subprocess

from harness import Site, key_pair, tls_authority

STS = "urn:example:sts"
PARTNER = "urn:example:partner"


@functools.cache
def user_line(name, password, attributes=""):
    line = subprocess.run(["htpasswd", "-nbB", "-C", "4", name, password], check=True,
                          capture_output=True, text=True).stdout.strip()
    return f"{line}:{attributes}\n" if attributes else line + "\n"


def user_files():
    return {
        "users": (user_line("alice", "wonderland", "o=ESA&c=Italy&role=staff&role=editor")
                  + user_line("bob", "builder", "o=Elsewhere") + "catalogue:*:role=service\n"),
        "partner-users": user_line("paula", "partner", "o=EUMETSAT"),
    }


def cert(name):
    return key_pair(name).cert


def trusted_tls():
    return f"ca={tls_authority().cert}"


def named_site(name, entity_id, directives, *locations, key=None):
    return Site(f"PepEntityId {entity_id}\nPepKeyPair {key_pair(key or name)}\n{directives}",
                locations, name=name, https=True, omit=("PepIdpMetadata",))
