#include "sts/token_service.h"

#include "base/text.h"
#include "store/embedded_store.h"
#include "sts/failure_throttle.h"
#include "sts/token_response.h"
#include "sts/user_file.h"
#include "support/doubles.h"
#include "support/edits.h"
#include "support/files.h"
#include "support/programs.h"
#include "support/results.h"

namespace pep::sts {
namespace {

using std::chrono::minutes;
using std::chrono::seconds;
using test::must;
using test::refused;
using test::replaced;
using test::rsa_key;

/// Hands each request to a function, as if that were the server at the URL.
class LoopedClient : public net::HttpClient {
 public:
  Result<net::HttpResponse> send(const net::HttpRequest& request) override {
    sent = request.body;
    return answer(request);
  }

  std::function<net::HttpResponse(const net::HttpRequest&)> answer;
  std::string sent;
};

class TokenServiceTest : public ::testing::Test {
 protected:
  TokenServiceTest() {
    http.answer = [this](const net::HttpRequest& request) {
      const net::HttpResponse as_received{.headers = request.headers};
      const Outcome outcome = serve({.content_type = as_received.header("Content-Type"),
                                     .body = request.body,
                                     .confidential = true,
                                     .relayed = !as_received.header(kRelayedHeader).empty()},
                                    far, {clock, *store, http, log});
      far_issued = outcome.issued;
      return net::HttpResponse{.status = outcome.reply.status, .body = outcome.reply.body};
    };
  }

  /// The user's password is "secret".
  ServiceSettings service(const std::string& name, const std::string& user) const {
    static const std::string hash =
        std::string(trim(test::run_program({"htpasswd", "-nbB", "-C4", "x", "secret"}))).substr(2);
    const std::string users = fmt::format("{}:{}:role=staff&o=ESA&http://a.test/b=c", user, hash);
    return {.issuer = {"urn:" + name, rsa_key(name), minutes(10)},
            .relying_parties = {{"urn:maps", rsa_key("maps").certificate, true},
                                {"urn:few", rsa_key("maps").certificate, false, false, {{"o"}}},
                                {"urn:old", rsa_key("maps").certificate, false, true}},
            .clients = {{"urn:portal", rsa_key("portal").certificate}},
            .delegates = {{.id = "urn:far", .service = {"https://127.0.0.1/"}, .alias = "spot"}},
            .users = must(open_user_file(folder.write(name, users))),
            .validation = {.issuers = {{"urn:" + name, {rsa_key(name).certificate}, false, true}}}};
  }

  Outcome post(const std::string& body, std::string_view address = "192.0.2.1") {
    return serve({.body = body, .client_address = address, .confidential = confidential}, near,
                 {clock, *store, http, log});
  }
  Outcome ask(const TokenRequest& request) { return post(request_with_password(request).body); }
  Outcome ask_signed(const TokenRequest& request, std::string_view key = "portal") {
    return post(must(request_with_signature(request, rsa_key(key), {}, clock.now())).body);
  }

  static Result<std::string> token_of(const Outcome& outcome) {
    if (outcome.error) return Failure(*outcome.error);
    const auto message = must(ReceivedMessage::parse("", outcome.reply.body));
    return must(read_token_response(must(message.payload()))).xml;
  }

  saml::Assertion opened(const Outcome& outcome, bool legacy = false) const {
    const wss::TokenTrust trust{.issuers = {{"urn:near", {rsa_key("near").certificate}, legacy}},
                                .keys = {rsa_key("maps").key}};
    return must(wss::verify_token(must(token_of(outcome)), trust, clock.now())).assertion();
  }

  Result<void> validate(const std::string& token, std::string_view audience = "") {
    xml::Writer out;
    out.open("t:RequestSecurityToken").declare("t", kTrust2005Ns).declare("wsp", kPolicyNs);
    write_endpoint(out, "wsp:AppliesTo", audience);
    out.element("t:RequestType", trust_uri(kTrust2005Ns, "Validate"));
    const Outcome outcome = post(out.open("t:ValidateTarget").markup(token).finish());
    EXPECT_TRUE(contains(outcome.reply.body, outcome.error ? "status/invalid" : "status/valid"));
    return outcome.error ? Result<void>(Failure(*outcome.error)) : Result<void>();
  }

  test::ScratchDir folder;
  test::ManualClock clock;
  test::RecordingLog log;
  std::unique_ptr<store::Store> store = store::open_embedded_store(folder.path(), clock, log);
  LoopedClient http;
  ServiceSettings near = service("near", "ann");
  ServiceSettings far = service("far", "fay");
  std::optional<Issuance> far_issued;
  bool confidential = true;
  const TokenRequest ann{.user = {"ann", "secret"}};
  const TokenRequest guess{.user = {"ann", "wrong"}};
};

TEST_F(TokenServiceTest, IssuesTheSameClaimsInBothVersions) {
  for (const TokenForm form : {TokenForm::saml11, TokenForm::saml20}) {
    const saml::Assertion assertion = opened(ask({.form = form, .user = ann.user}));
    EXPECT_EQ(assertion.name_id.value().value, "ann");
    EXPECT_EQ(assertion.attributes,
              (saml::Attributes{{"role", {"staff"}}, {"o", {"ESA"}}, {"http://a.test/b", {"c"}}}));
    EXPECT_EQ(assertion.conditions.audience_restrictions.at(0).at(0), "urn:maps");
  }
}

TEST_F(TokenServiceTest, AppliesToPicksAttributesAndAlgorithms) {
  EXPECT_EQ(opened(ask({.applies_to = "urn:few", .user = ann.user})).attributes,
            (saml::Attributes{{"o", {"ESA"}}}));
  const Outcome old = ask({.applies_to = "urn:old", .user = ann.user});
  EXPECT_TRUE(contains(old.reply.body, "#rsa-1_5") && contains(old.reply.body, "#aes128-cbc"));
  EXPECT_TRUE(opened(old, true).conditions.audience_restrictions.empty());
}

TEST_F(TokenServiceTest, AnswersEachBadRequestWithItsFault) {
  const std::string good = write_token_request(ann);
  const std::tuple<std::string, Code, const char*> cases[] = {
      {"<a", code::malformed_xml, "InvalidRequest"},
      {test::without(good, "<wst:TokenType>", "</wst:TokenType>"), code::invalid_token_request,
       "InvalidRequest"},
      {test::without(good, "<wsse:UsernameToken", "</wsse:UsernameToken>"),
       code::invalid_token_request, "InvalidRequest"},
      {replaced(good, ">ann<", "><"), code::invalid_token_request, "InvalidRequest"},
      {replaced(good, "<wsse:Password>", "<wsse:Username>x</wsse:Username><wsse:Password>"),
       code::malformed_message, "InvalidRequest"},
      {"<a/>", code::unknown_token_request, "BadRequest"},
      {replaced(good, "/Issue", "/Renew"), code::unknown_token_request, "BadRequest"},
      {replaced(good, "SAMLV2.0", "SAMLV3.0"), code::unsupported_token_type, "RequestFailed"},
      {replaced(good, "<wsse:Password>", "<wsse:Password Type='#PasswordDigest'>"),
       code::password_not_text, "RequestFailed"},
      {write_token_request({.applies_to = "urn:x", .user = ann.user}), code::unknown_relying_party,
       "RequestFailed"},
      {write_token_request({.delegate_to = "urn:x", .user = ann.user}), code::unknown_delegate,
       "RequestFailed"},
      {write_token_request({.user = {"ann"}}), code::failed_authentication, "FailedAuthentication"},
      {write_token_request({.user = {"ann", ""}}), code::failed_authentication,
       "FailedAuthentication"},
  };
  for (const auto& [request, code, fault] : cases) {
    const Outcome outcome = post(request);
    EXPECT_TRUE(refused(token_of(outcome), code)) << request;
    EXPECT_EQ(outcome.reply.status, 401);
    EXPECT_TRUE(contains(outcome.reply.body, fmt::format("\"wst:{}\"", fault))) << request;
  }
}

TEST_F(TokenServiceTest, RefusesAPasswordThatCameInClear) {
  confidential = false;
  EXPECT_TRUE(refused(token_of(ask(ann)), code::password_needs_https));
}

TEST_F(TokenServiceTest, AnUnknownUserLooksLikeAWrongPasswordAlsoWhenSlowed) {
  for (int attempt = 0; attempt < 7; ++attempt) {
    const Outcome known = ask(guess);
    const Outcome unknown = ask({.user = {"nobody", "wrong"}});
    EXPECT_EQ(known.reply.body, unknown.reply.body);
    EXPECT_EQ(known.retry_after, unknown.retry_after);
    EXPECT_EQ(known.retry_after, seconds(attempt < 5 ? 0 : 2));
  }
}

TEST_F(TokenServiceTest, WaitsDoubleAndEndWithASuccess) {
  for (int attempt = 0; attempt < 5; ++attempt) ask(guess);
  EXPECT_TRUE(refused(token_of(ask(ann)), code::too_many_failures));
  EXPECT_TRUE(token_of(post(write_token_request(ann), "192.0.2.2")));
  clock.advance(seconds(2));
  ask(guess);
  EXPECT_EQ(ask({.user = {"ANN", "wrong"}}).retry_after, seconds(4));
  clock.advance(seconds(4));
  EXPECT_TRUE(token_of(ask(ann)));
  ask(guess);
  EXPECT_TRUE(token_of(ask(ann)));
}

TEST_F(TokenServiceTest, AfterAWaitOnlyOneOfSeveralParallelAttemptsIsMade) {
  FailureThrottle throttle(*store, "secret", "ann", "192.0.2.1");
  for (int attempt = 0; attempt < 5; ++attempt) must(throttle.record_failure(clock.now()));
  clock.advance(seconds(2));
  EXPECT_EQ(must(throttle.take_turn(clock.now())), seconds(0));
  EXPECT_EQ(must(throttle.take_turn(clock.now())), seconds(2));
}

TEST_F(TokenServiceTest, SlowsGuessesFromManyAddresses) {
  for (int host = 0; host < 50; ++host) post(write_token_request(guess), std::to_string(host));
  EXPECT_TRUE(refused(token_of(ask(ann)), code::too_many_failures));
}

TEST_F(TokenServiceTest, CountsAnIpv6NetworkAsOneAddress) {
  for (int host = 1; host <= 5; ++host) {
    post(write_token_request(guess), fmt::format("2001:db8::{}", host));
    post(write_token_request(guess), fmt::format("::ffff:192.0.2.{}", host));
  }
  const std::string right = write_token_request(ann);
  EXPECT_TRUE(refused(token_of(post(right, "2001:db8::9")), code::too_many_failures));
  EXPECT_TRUE(token_of(post(right, "2001:db8:0:1::9")));
  EXPECT_TRUE(token_of(post(right, "::ffff:192.0.2.9")));
}

TEST_F(TokenServiceTest, AUsersOwnLoginsDoNotKeepFailuresInMind) {
  for (int host = 0; host < 50; ++host) post(write_token_request(guess), std::to_string(host));
  for (int login = 0; login < 2; ++login) {
    clock.advance(minutes(10));
    EXPECT_TRUE(token_of(ask(ann)));
  }
  EXPECT_TRUE(token_of(ask(ann)));
}

TEST_F(TokenServiceTest, WithholdsTheOutcomeOfAnAttemptThatABurstOvertook) {
  const auto real = http.answer;
  for (const std::string password : {"secret", "wrong"}) {
    http.answer = [&](const net::HttpRequest& slow) {
      net::HttpResponse answer = real(slow);
      const FailureThrottle others(*store,
                                   near.issuer.key_pair.key.derive_secret("password failures"),
                                   "urn:far\nfay", "192.0.2.1");
      for (int attempt = 0; attempt < 5; ++attempt) must(others.record_failure(clock.now()));
      return answer;
    };
    EXPECT_TRUE(refused(token_of(ask({.delegate_to = "urn:far", .user = {"fay", password}})),
                        code::too_many_failures));
    clock.advance(minutes(20));
  }
}

TEST_F(TokenServiceTest, TakesAClientsWordWithinItsOptions) {
  EXPECT_EQ(ask_signed({.user = {"ann"}}).issued.value().client, "urn:portal");
  EXPECT_TRUE(refused(token_of(ask_signed({.user = {"ann"}}, "maps")), code::failed_authentication,
                      "untrusted_key"));
  EXPECT_TRUE(refused(token_of(ask_signed(ann)), code::invalid_token_request, "both"));
  EXPECT_TRUE(
      refused(token_of(ask_signed({.user = {"zed"}})), code::failed_authentication, "any-user"));
  near.clients[0].any_user = true;
  EXPECT_TRUE(opened(ask_signed({.user = {"zed"}})).attributes.empty());
  near.clients[0].users = {{"zed"}};
  EXPECT_TRUE(
      refused(token_of(ask_signed({.user = {"ann"}})), code::failed_authentication, "users="));
}

TEST_F(TokenServiceTest, RefusesASignedRequestThatIsOldOrWeak) {
  const auto sign = [&](bool legacy) {
    return must(request_with_signature({.user = {"ann"}}, rsa_key("portal"), {.legacy = legacy},
                                       clock.now()))
        .body;
  };
  EXPECT_TRUE(refused(token_of(post(sign(true))), code::failed_authentication, "`legacy`"));
  near.clients[0].legacy = true;
  const std::string request = sign(true);
  EXPECT_TRUE(token_of(post(request)));
  clock.advance(minutes(6));
  EXPECT_TRUE(refused(token_of(post(request)), code::failed_authentication, "stale_message"));
}

TEST_F(TokenServiceTest, SignsWhatADelegateSaysUnderItsOwnName) {
  near.delegates[0].suffix = "@far";
  far.issuer.lifetime = minutes(2);
  const saml::Assertion assertion =
      opened(ask({.delegate_to = "urn:far", .user = {"fay", "secret"}}));
  EXPECT_EQ(assertion.name_id.value().value, "fay@far");
  EXPECT_EQ(assertion.name_id.value().name_qualifier, "urn:far");
  EXPECT_LE(assertion.conditions.lifetime.not_on_or_after.value(), clock.now() + minutes(2));
  EXPECT_TRUE(refused(token_of(ask({.delegate_to = "urn:far", .user = ann.user})),
                      code::failed_authentication));
}

TEST_F(TokenServiceTest, ADelegateCannotSpeakForOneOfOurUsers) {
  far = service("far", "ann");
  const TokenRequest namesake{.delegate_to = "urn:far", .user = ann.user};
  EXPECT_TRUE(refused(token_of(ask(namesake)), code::failed_authentication, "suffix="));
  near.delegates[0].suffix = "@far";
  EXPECT_EQ(opened(ask(namesake)).name_id.value().value, "ann@far");
}

TEST_F(TokenServiceTest, PassesASignatureOnOrSignsAnew) {
  const TokenRequest request{.delegate_to = "urn:far", .user = {"fay"}};
  near.clients.clear();
  EXPECT_EQ(opened(ask_signed(request)).name_id.value().value, "fay");
  EXPECT_EQ(far_issued.value().client, "urn:portal");

  near.delegates[0].resign = true;
  EXPECT_TRUE(refused(token_of(ask_signed(request)), code::failed_authentication, "PepStsClient"));
  near.clients = std::exchange(far.clients, {{"urn:near", rsa_key("near").certificate}});
  EXPECT_EQ(opened(ask_signed(request)).name_id.value().value, "fay");
  EXPECT_EQ(far_issued.value().client, "urn:near");
  EXPECT_EQ(far_issued.value().on_behalf_of, "urn:portal");
}

TEST_F(TokenServiceTest, DelegatesOnlyOneLevelDeep) {
  far.issuer.id = "urn:renamed";
  EXPECT_TRUE(refused(token_of(ask({.delegate_to = "urn:far", .user = {"fay", "secret"}})),
                      code::remote_refusal, "RequestFailed"));
}

TEST_F(TokenServiceTest, RefusesADelegatesAnswerThatItCannotVouchFor) {
  const TokenRequest request{.delegate_to = "urn:far", .user = {"fay", "secret"}};
  const auto real = http.answer;
  const std::pair<const char*, const char*> edits[] = {{"cm:bearer", "cm:holder-of-key"},
                                                       {">fay<", "><"},
                                                       {"NotBefore=\"2", "NotBefore=\"3"},
                                                       {"<soap:Body>", "<html>"}};
  for (const auto& edit : edits) {
    http.answer = [&](const net::HttpRequest& sent) {
      return net::HttpResponse{200, {}, replaced(real(sent).body, edit.first, edit.second)};
    };
    EXPECT_TRUE(refused(token_of(ask(request)), code::bad_peer_answer)) << edit.second;
  }
}

TEST_F(TokenServiceTest, TheDraftsServerNameIsADelegateOrOurselves) {
  const auto authenticate = [&](const char* user, const char* server) {
    const Outcome outcome =
        ask({.dialect = kDraftNs, .delegate_to = server, .user = {user, "secret"}});
    return opened(outcome).name_id.value().value;
  };
  EXPECT_EQ(authenticate("ann", ""), "ann");
  EXPECT_EQ(authenticate("ann", "urn:near"), "ann");
  EXPECT_EQ(authenticate("fay", "spot"), "fay");
}

TEST_F(TokenServiceTest, AsksADraftDelegateWithItsOwnOperation) {
  near.delegates[0].draft = true;
  http.answer = [&](const net::HttpRequest&) {
    const IssuedToken plain =
        far.issuer.issue_unsigned({.user = "fay"}, nullptr, TokenForm::draft, clock.now());
    return net::HttpResponse{
        200, {}, write_token_response({.dialect = kDraftNs}, plain, clock.now())};
  };
  EXPECT_EQ(opened(ask({.delegate_to = "spot", .user = {"fay", "x"}})).name_id.value().value,
            "fay");
  EXPECT_TRUE(contains(http.sent, "<um:password>x</um:password></um:authenticate>"));
}

TEST_F(TokenServiceTest, ValidatesATokenThatItCannotOpenUntilItExpires) {
  const std::string token = must(token_of(ask(ann)));
  EXPECT_TRUE(validate(token));
  EXPECT_TRUE(validate(token, "urn:maps"));
  EXPECT_TRUE(refused(validate(token, "urn:few"), code::token_for_another_service));
  EXPECT_TRUE(
      refused(validate(replaced(token, "CipherValue>", "CipherValue>AAAA")), code::invalid_token));
  clock.advance(minutes(10));
  EXPECT_TRUE(refused(validate(token), code::invalid_token));
}

TEST_F(TokenServiceTest, ValidatesAnOpenedTokenByItsSignature) {
  const std::string plain = test::xmlsec1_decrypt(must(token_of(ask(ann))), rsa_key("maps"));
  EXPECT_TRUE(validate(plain, "urn:maps"));
  EXPECT_TRUE(refused(validate(replaced(plain, "staff", "admin")), code::invalid_token));
  const std::string as_delegate =
      must(token_of(ask({.delegate_to = "urn:near", .user = ann.user})));
  EXPECT_TRUE(refused(validate(as_delegate), code::invalid_token, "unsigned_message"));
}

}  // namespace
}  // namespace pep::sts
