#include "soap/fault.h"
#include "soap/message.h"
#include "sts/received_message.h"
#include "sts/token_request.h"
#include "sts/token_response.h"
#include "support/samples.h"
#include "target.h"
#include "wss/nextgrid/access_rule.h"
#include "wss/nextgrid/distinguished_name.h"
#include "wss/security_header.h"
#include "wss/tas3/sticky_policies.h"

namespace pep::fuzz {
namespace {

void fuzz_soap(std::string_view input) {
  const std::string_view type = take_part(input);
  const Result<soap::Message> message = soap::Message::parse(type, input);
  if (!message) return;
  const soap::Envelope& envelope = message->envelope();
  soap::read_fault(envelope);
  (void)envelope.check_understood({});
  message->with_header_block("<Added/>");
  message->with_last_child(envelope.body(), "<Added/>");
  if (const xml::Element block = envelope.header().first_child()) {
    const std::string rest = message->without(block);
    // Joining the text around it may make "]]>", or a boundary.
    if (const Result<soap::Message> cut = soap::Message::parse(type, rest)) {
      expect(cut->envelope().header().children().size() + 1 == envelope.header().children().size(),
             "an edit removes exactly one header block");
    }
  }
}

Seeds soap_seeds() {
  std::string wide = "\xff\xfe";
  for (const char c : sample::plain_call().substr(sample::plain_call().find("<soap")))
    wide += {c, '\0'};
  const std::string mtom =
      "--b\r\nContent-ID: <root>\r\nContent-Type: application/xop+xml;\r\n type=\"text/xml\"\r\n"
      "Content-Transfer-Encoding: 8bit\r\n\r\n" +
      sample::plain_call() +
      "\r\n--b\r\nContent-ID: <file>\r\nContent-Length: 4\r\n\r\ndata\r\n--b--\r\n";
  return {
      joined_parts("text/xml; charset=utf-8", sample::plain_call()),
      joined_parts("text/xml; charset=utf-16", wide),
      joined_parts("text/xml", test::replaced(sample::plain_call(), "staff<",
                                              "<!-- <a> --><![CDATA[<b>]]><?c <d>?><e f='>'/><")),
      joined_parts("application/soap+xml; action=\"urn:a\"",
                   soap::write_fault(soap::Version::v12, {.subcode = {"a", "urn:a", "B"}})),
      joined_parts(R"(multipart/related; boundary=b; start="<root>"; type="application/xop+xml")",
                   mtom)};
}

const Registration kSoap({"soap", fuzz_soap, soap_seeds});

void fuzz_signed_calls(std::string_view input) {
  const std::string_view profile = take_part(input);
  if (wss::find_profile(profile) == nullptr) return;
  const bool is_signed = contains(input, "SignatureValue");
  const Result<wss::VerifiedCall> call = sample::verify_call(
      profile, is_signed ? std::string(input) : sample::signed_call(profile, input).value_or(""));
  if (!call) return;
  const Result<soap::Envelope> plain = soap::Envelope::parse((*call)->plain_envelope);
  expect(plain.has_value(), "the application gets an envelope");
  expect(!is_signed || plain->body().text() == "alice", "a signed Body is unchanged");
}

Seeds signed_call_seeds() {
  Seeds seeds;
  for (const std::string_view profile : sample::kProfiles) {
    seeds.push_back(joined_parts(profile, sample::plain_call()));
    seeds.push_back(
        joined_parts(profile, test::must(sample::signed_call(profile, sample::plain_call()))));
  }
  return seeds;
}

const Registration kSignedCalls({"signed_calls", fuzz_signed_calls, signed_call_seeds});

void fuzz_ws_trust(std::string_view input) {
  const Result<sts::ReceivedMessage> message = sts::ReceivedMessage::parse("text/xml", input);
  if (!message) return;
  const xml::Element payload = message->payload().value_or(xml::Element());
  xml::Element security;
  if (const std::optional<soap::Envelope>& envelope = message->envelope()) {
    security = wss::security_header(*envelope).value_or(xml::Element());
  }
  if (const Result<wss::Timestamp> timestamp = wss::read_timestamp(security)) {
    (void)wss::check_timestamp(*timestamp, sample::kNow, std::chrono::minutes(3));
  }
  (void)wss::token_in(security);
  (void)sts::read_token_response(payload);
  (void)sts::read_member_request(payload);
  if (const Result<sts::TokenRequest> request = sts::read_token_request(payload, security)) {
    const std::string answer = sts::write_token_response(*request, {"<Token/>"}, sample::kNow);
    expect(xml::Document::parse(answer).has_value(), "our answer is well-formed");
  }
}

Seeds ws_trust_seeds() {
  Seeds seeds;
  for (const std::string_view dialect : {sts::kOgcTrustNs, sts::kTrust2005Ns}) {
    const sts::TokenRequest request{.dialect = dialect,
                                    .context = "c",
                                    .applies_to = "urn:site",
                                    .delegate_to = "urn:other",
                                    .user = {"alice", "password"},
                                    .wants_lifetime = true};
    seeds.push_back(sts::write_token_request(request));
    seeds.push_back(sts::write_response_collection(
        dialect,
        sts::write_token_response(request, {sample::token11(), sample::kNow}, sample::kNow)));
  }
  return seeds;
}

const Registration kWsTrust({"ws_trust", fuzz_ws_trust, ws_trust_seeds});

void fuzz_sol1(std::string_view input) {
  const std::string terms[] = {std::string(take_part(input)), std::string(input)};
  const wss::Pledge pledge(terms[0], sample::kNow);
  (void)pledge.meets(input);
  (void)wss::check_sol_version(terms[0]);
  wss::join_sol(terms);
  if (Result<soap::Envelope> answer = soap::Envelope::parse(input)) {
    (void)wss::withhold_unpledged(*answer, pledge);
    answer->root().serialize();
  }
}

Seeds sol1_seeds() {
  const std::string directive =
      wss::write_usage_directive({.requirement = "urn:tas3:sol1:delon=1"});
  const std::string obligation =
      test::must(xml::Document::parse(directive)).root().first_child().serialize();
  const std::string body = fmt::format(
      R"(<a id="a"/><box><in/><b><Obligations xmlns="{}">urn:tas3:sol1:retention=9</Obligations></b></box>)",
      wss::kSolNs);
  const std::string policies = fmt::format(
      R"(<ESLPolicies xmlns="http://tas3.eu/tas3/200911/"><ESLApply><ESLRef ref="#a"/>
         <ESLRef xpath="/s:Envelope/s:Body/box/in"/>{}</ESLApply></ESLPolicies>)",
      obligation);
  return {joined_parts("urn:tas3:sol1:retention=500",
                       soap::write_envelope(soap::Version::v11, body, policies))};
}

const Registration kSol1({"sol1", fuzz_sol1, sol1_seeds});

void fuzz_role_rules(std::string_view input) {
  wss::comparable_name(input);
  const Result<xml::Document> document = xml::Document::parse(input);
  if (!document) return;
  if (const Result<wss::AccessRule> rule = wss::read_access_rule(document->root())) {
    expect(
        test::must(wss::decode_access_rules(wss::encode_access_rules({&*rule, 1}))).at(0) == *rule,
        "a rule survives the store");
  }
}

const Registration kRoleRules({"role_rules", fuzz_role_rules});

}  // namespace
}  // namespace pep::fuzz
