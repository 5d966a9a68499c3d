"""A site under the Liberty Basic SOAP Binding."""

from harness import Config, Location, free_port, key_pair
from wss_peer import ACTION, ISSUER, SENDER, Message, check_signed

AUDIENCE = "https://wsp.example.test"
IDENTITY = """
    PepAuth signed-soap
    PepHeader X-User user
    PepHeader X-Sender subject.soap.sender
    PepHeader X-Trust subject.soap.trust
    PepHeader X-Issuer login.issuer
    PepHeader X-Level login.context
    PepHeader X-Role subject.role
"""
RULES = f"""
permit if subject.soap.sender == "{SENDER}" and user == "ann" and login.issuer == "{ISSUER}" \
and login.context == "urn:example:level:3" and action == "Query"
"""


def liberty_config(legacy_service):
    def location(path, directives=""):
        return Location(path, IDENTITY + directives, legacy_service.url)

    return Config.of(
        location("/ws/", "PepSoapProfile liberty-basic"),
        location("/small/", "PepBodyLimit 8k"),
        Location("/down/", IDENTITY, f"http://127.0.0.1:{free_port()}"),
        location("/held/", "PepSoapProfile liberty-basic mechanism=holder-of-key window=1m"),
        location("/lenient/", "PepSoapProfile liberty-basic keep-unsigned-headers"),
        location("/listed/", f"PepSoapAction {ACTION} Query reply=urn:example:shop:Stock"),
        location("/policy/", "PepProtocol soap\nPepPolicy @dir@/shop.rules"),
        Location("/either/", "PepAuth sso signed-soap optional\nPepHeader X-User user\n"
                 "PepHeader X-Sender subject.soap.sender", legacy_service.url),
        files={"shop.rules": RULES},
        directives=f"""
            PepEntityId {AUDIENCE}
            PepTrustSender {SENDER} {key_pair("wsc").cert}
            PepTrustSender https://curve.example.test {key_pair("wsc", "p256").cert}
            PepTrustSender https://old.example.test {key_pair("old").cert} legacy
            PepTrustIssuer {ISSUER} {key_pair("sts").cert}
        """)


def messages_to(site):
    return lambda path="/ws/", *body, **options: Message("liberty-basic", site.url(path), *body,
                                                         **options)


def passed(response, service):
    assert response.status == 200, response.text
    check_signed(response.body, key_pair("sp"))
    return service.requests[-1]
