"""The security checks, the text that makes each, and the tests that should miss it."""

import dataclasses

RULES = "sso/test_processing_rules.py"
BROWSER = "sso/test_browser_binding.py"
CLOCK = "faults/test_clock_jumps.py"
HEADERS = "sso/test_identity.py"
LOGOUT = "protocol/test_logout_by_provider.py"
TOKENS = "tokens/test_token_gate.py"
LIBERTY = "signed_soap/test_liberty_basic.py"

# Read as the module loads, since nginx clears the environment of its workers.
SWITCH = """#ifndef PEP_SWITCH
#define PEP_SWITCH
#include <cstdlib>
#include <string>
inline const std::string pep_disabled = getenv("PEP_DISABLE") ? getenv("PEP_DISABLE") : "";
#endif
"""


@dataclasses.dataclass
class Check:
    """Disabled, the expression `text` in `file` has the value `instead`."""

    name: str
    file: str
    text: str
    instead: str
    test_files: str

    @property
    def tests(self):
        return self.test_files.split()


def refuses_if(name, file, condition, tests):
    return Check(name, file, condition, "false", tests)


def passes_if(name, file, condition, tests):
    return Check(name, file, condition, "true", tests)


def calls(name, file, call, tests):
    return Check(name, file, call, "Result<void>()", tests)


CHECKS = [
    refuses_if("signature-value", "xml/signature.cpp",
               "!certificate.public_key().verifies(method, message, value)", RULES),
    passes_if("signature-digest", "xml/signature.cpp",
              "crypto::digest(reference.hash, bytes) == reference.digest", RULES),
    passes_if("signature-reference", "xml/signature.cpp", "!id.empty() && reference.id == id",
              RULES),
    passes_if("weak-hash", "xml/signature.cpp", "hash != crypto::Hash::sha1",
              "sso/test_algorithms.py"),
    Check("login-signed", "saml/response.cpp",
          'fail(code::unsigned_message, "neither the response nor the assertion is signed")',
          'Finding("")', RULES),
    refuses_if("second-assertion", "saml/assertion_checks.cpp", "is_any_assertion(at)", RULES),
    passes_if("login-issuer", "saml/response.cpp", "provider->entity_id == issuer", RULES),
    refuses_if("asked-issuer", "gate/sso/login_state.cpp", "state.provider != short_hash(issuer)",
               "federation/test_several_providers.py"),
    calls("login-destination", "saml/response.cpp",
          "check_destination(response_, site_.consumer_url, required)", RULES),
    calls("login-audience", "saml/response.cpp",
          "check_audience(result_.conditions(), site_.entity_id)", RULES),
    calls("login-recipient", "saml/bearer.cpp", "check_recipient(confirmation, site.consumer_url)",
          RULES),
    refuses_if("login-bearer", "saml/bearer.cpp",
               "confirmation.method != kBearer) continue;\n    Result", RULES),
    passes_if("same-request", "saml/bearer.cpp", "inner == outer", RULES),
    refuses_if("not-before", "saml/assertion_checks.cpp", "now + skew < *start", RULES),
    refuses_if("not-on-or-after", "saml/assertion_checks.cpp", "now - skew >= *end", TOKENS),
    refuses_if("empty-period", "saml/assertion_checks.cpp", "*end <= *start", RULES),
    calls("login-conditions", "saml/response.cpp",
          'check_lifetime("the assertion", lifetime, now_, site_.clock_skew)', RULES),
    Check("issue-instant", "saml/response.cpp", "result_.assertion_.issue_instant", "now_", RULES),
    calls("delivery-time", "saml/bearer.cpp",
          "check_delivery_time(confirmation, now, site.clock_skew)", RULES),
    refuses_if("login-time", "gate/sso/login_state.cpp", "exchange.now - state.began > kLoginTime",
               CLOCK),
    passes_if("session-idle", "gate/sso/session.cpp", "exchange.now < entry->session.expires",
              CLOCK),
    refuses_if("session-lifetime", "gate/sso/session.cpp",
               "exchange.now >= end_of(exchange, entry->session)", CLOCK),
    Check("session-provider-end", "gate/sso/admission.cpp",
          "arrival.provider_end);\n  plan.changes", "store::kNever", "sso/test_sessions.py"),
    passes_if("session-edition", "gate/sso/session.cpp", "edition == seen_in",
              "sso/test_sessions.py"),
    refuses_if("login-replay", "gate/sso/admission.cpp", "!is_first_use", f"{RULES} {BROWSER}"),
    refuses_if("unsolicited", "gate/sso/admission.cpp",
               "!exchange.site.settings.get(config::kIdpInitiated)", f"{RULES} {BROWSER}"),
    passes_if("browser-binding", "gate/sso/login_state.cpp",
              "crypto::equal_in_constant_time(short_hash(cookie.value), state.browser)", BROWSER),
    calls("step-up", "gate/sso/admission.cpp",
          "check_answer_terms(exchange, state.terms, state.began, *arrival.identity)",
          "protocol/test_step_up.py"),
    passes_if("scope", "gate/federation/scopes.cpp", "provider.owns(value)",
              "federation/test_several_providers.py"),
    calls("logout-signed", "saml/logout.cpp", "check_signed_by(delivery, provider)", LOGOUT),
    calls("logout-time", "saml/logout.cpp",
          "check_lifetime(message.local_name(), {issued, end}, now, site.clock_skew)", LOGOUT),
    refuses_if("logout-replay", "gate/sso/ended_sessions.cpp", "!is_first_use", LOGOUT),
    refuses_if("header-stripping", "gate/scrubber.cpp", "is_reserved(name)) return Action",
               HEADERS),
    passes_if("cookie-stripping", "gate/scrubber.cpp", "!contains(value, kCookiePrefix)) return "
              "Scrubber", HEADERS),
    refuses_if("token-issuer", "wss/token_verifier.cpp", "issuer.id != id", TOKENS),
    calls("token-time", "wss/token_verifier.cpp", "check_current(conditions.lifetime)", TOKENS),
    calls("token-confirmation-time", "wss/token_verifier.cpp", "check_current(bearer.lifetime)",
          TOKENS),
    refuses_if("known-token-time", "gate/token/expiring_cache.h", "now >= found->second->expires",
               TOKENS),
    refuses_if("token-audience", "wss/token_verifier.cpp",
               "std::none_of(audiences.begin(), audiences.end(), is_us)", TOKENS),
    refuses_if("token-recipient", "wss/token_verifier.cpp", "!is_our_address(bearer.recipient)",
               TOKENS),
    passes_if("token-bearer", "wss/token_verifier.cpp", "all[i].method == saml::kBearer", TOKENS),
    calls("body-coverage", "wss/message_signature.cpp", "signature.require(envelope.body())",
          LIBERTY),
    calls("timestamp-coverage", "wss/message_signature.cpp", "signature.require(timestamp)",
          LIBERTY),
    calls("header-coverage", "wss/call/verifier.cpp", "proof.signature.require(block)", LIBERTY),
    calls("token-coverage", "wss/call/proof_rules.cpp", "proof.signature.require(token.element)",
          LIBERTY),
    passes_if("parts-in-place", "wss/call/verifier.cpp", "is_in_its_place(proof, part.element())",
              LIBERTY),
    refuses_if("call-created", "wss/call/verifier.cpp", "std::chrono::abs(now - created) > window",
               LIBERTY),
    refuses_if("call-expires", "wss/call/verifier.cpp", "*timestamp.expires <= now", LIBERTY),
    passes_if("call-address", "wss/call/message_rules.cpp", "is_among(to, kAnonymousAddresses)",
              LIBERTY),
    passes_if("call-replay", "gate/signed_soap/receiver.cpp", "is_first) return", LIBERTY),
    passes_if("holder-of-key", "wss/call/proof_rules.cpp", "token.assertion->is_bearer()) continue",
              LIBERTY),
    passes_if("which-holder", "wss/call/message_tokens.cpp",
              "holder.certificate.public_key() == certificate.public_key()", LIBERTY),
    passes_if("membership-binding", "wss/call/message_tokens.cpp",
              "each.certificate == certificate", "signed_soap/test_nextgrid.py"),
    refuses_if("unknown-obligation", "gate/policy/obligations.cpp",
               "obligation.id != xacml::obligation::kReason", "policy/test_policy_enforcement.py"),
    passes_if("unknown-sol1-term", "wss/tas3/sol1.cpp",
              "std::ranges::count(kVerbatimTerms, name) > 0 &&\n"
              "         std::ranges::count(values_named(pledge, name), value[0]) > 0",
              "signed_soap/test_id_wsf.py"),
]


def expression_in(text):
    """What follows an unmatched bracket only tells one place from another."""
    depth = 0
    for at, character in enumerate(text):
        depth += (character == "(") - (character == ")")
        if depth < 0:
            return text[:at]
    return text


def switchable_sources(project):
    """The new text of each file that has a check, by its path in the project."""
    sources = {}
    for check in CHECKS:
        name = "common/" + check.file
        source = sources.get(name) or SWITCH + (project / name).read_text()
        assert source.count(check.text) == 1, f"{name} must have `{check.text}` once"
        expression = expression_in(check.text)
        switched = f'(pep_disabled == "{check.name}" ? {check.instead} : ({expression}))'
        sources[name] = source.replace(check.text, check.text.replace(expression, switched, 1))
    return sources
