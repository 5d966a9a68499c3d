#include "sts/token_service.h"

#include <algorithm>

#include "base/text.h"
#include "sts/client_signature.h"
#include "sts/delegated_claims.h"
#include "sts/failure_throttle.h"
#include "sts/token_response.h"
#include "sts/token_validation.h"

namespace pep::sts {
namespace {

constexpr std::string_view kUnderstoodHeaders[] = {wss::kSecurityNs, wss::kAddressingNs,
                                                   kAddressing2004Ns};

/// One request, from its parsed message to its answer.
class Exchange {
 public:
  Exchange(const Call& call, const ReceivedMessage& message, const ServiceSettings& settings,
           const Surroundings& surroundings, Outcome& outcome)
      : call_(call),
        signed_request_{message, call.body, call.authorization},
        settings_(settings),
        around_(surroundings),
        outcome_(outcome) {}

  Result<HttpReply> answer(const ReplyWriter& writer) {
    PEP_CHECK(read_request());
    if (request_.kind == TokenRequest::Kind::validate) {
      PEP_ASSIGN(std::string status, validate());
      return writer.success("Validate", std::move(status));
    }
    PEP_CHECK(check_credentials_are_usable());
    PEP_ASSIGN(const IssuedToken token,
               is_addressed_to_us_as_delegate() ? issue_unsigned() : issue());
    outcome_.issued = issuance_;
    return writer.success("Issue", write_token_response(request_, token, now()));
  }

 private:
  Time now() const { return around_.clock.now(); }
  Duration skew() const { return settings_.validation.clock_skew; }

  Result<void> read_request() {
    const ReceivedMessage& message = signed_request_.message;
    xml::Element security;
    if (const std::optional<soap::Envelope>& envelope = message.envelope()) {
      PEP_CHECK(envelope->check_understood(kUnderstoodHeaders));
      PEP_ASSIGN(security, wss::security_header(*envelope));
    }
    PEP_ASSIGN(const xml::Element payload, message.payload());
    PEP_ASSIGN(request_, read_token_request(payload, security));
    return {};
  }

  Result<std::string> validate() {
    PEP_ASSIGN(const Validity validity, validate_token(request_.source, request_.applies_to,
                                                       around_.store, settings_.validation, now()));
    if (!validity.verdict) outcome_.error = validity.verdict.error();
    return write_validation_response(request_, validity.verdict);
  }

  Result<void> check_credentials_are_usable() const {
    const auto& [name, password] = request_.user;
    if (name.empty() || name.size() > kMaxUserName || has_control(name)) {
      return fail(code::invalid_token_request, "the Username is empty, too long or not one line");
    }
    if (!password) {
      if (signed_request_.has_signature()) return {};
      return fail(code::failed_authentication, "the request has neither password nor signature");
    }
    if (signed_request_.has_signature()) {
      return fail(code::invalid_token_request, "it has both a password and a signature");
    }
    if (!call_.confidential) return fail(code::password_needs_https, "a password came in clear");
    if (password->empty() || password->size() > kMaxPassword) {
      return fail(code::failed_authentication, "the password is empty, or over {} bytes",
                  kMaxPassword);
    }
    return {};
  }

  // The decision tree of section 6.4.3.2. In the draft, naming us just means the local users.
  bool is_addressed_to_us_as_delegate() const {
    return request_.delegate_to == settings_.issuer.id && request_.dialect != kDraftNs;
  }

  Result<IssuedToken> issue() {
    PEP_ASSIGN(const RelyingParty* party,
               find_relying_party(settings_.relying_parties, request_.applies_to));
    PEP_ASSIGN(delegate_, find_delegate());
    PEP_ASSIGN(Claims claims, authenticate());
    issuance_.relying_party = party->id;
    PEP_ASSIGN(IssuedToken token,
               settings_.issuer.issue(std::move(claims), *party, request_.form, now()));
    PEP_CHECK(record_issued_token(around_.store, token, *party));
    return token;
  }

  Result<IssuedToken> issue_unsigned() {
    // AppliesTo is meant for the service that delegates, so we may well not know it.
    auto party = find_relying_party(settings_.relying_parties, request_.applies_to);
    if (!party) party = find_relying_party(settings_.relying_parties, "");
    PEP_ASSIGN(Claims claims, authenticate());
    return settings_.issuer.issue_unsigned(std::move(claims), party.value_or(nullptr),
                                           request_.form, now());
  }

  /// Null if the request is ours to answer.
  Result<const Delegate*> find_delegate() const {
    const std::string& name = request_.delegate_to;
    if (name.empty() || name == settings_.issuer.id) return nullptr;
    if (call_.relayed) {
      return fail(code::unknown_delegate, "a request for {} was passed on to this service, {}",
                  name, settings_.issuer.id);
    }
    for (const Delegate& delegate : settings_.delegates) {
      if (delegate.id == name || delegate.alias == name) return &delegate;
    }
    return fail(code::unknown_delegate, "the request is for {}", name);
  }

  Result<Claims> authenticate() {
    const std::optional<std::string>& password = request_.user.password;
    PEP_ASSIGN(Claims claims, password ? check_password_slowly(*password) : take_clients_word());
    issuance_.user = claims.user;
    issuance_.delegate = claims.qualifier;
    return claims;
  }

  Result<Claims> check_password_slowly(std::string_view password) {
    const std::string& name = request_.user.name;
    FailureThrottle throttle(
        around_.store, settings_.issuer.key_pair.key.derive_secret("password failures"),
        delegate_ != nullptr ? delegate_->id + "\n" + name : name, call_.client_address);
    PEP_CHECK(refuse_during(throttle.take_turn(now())));
    Result<Claims> claims = check_password(password);
    PEP_CHECK(refuse_during(throttle.wait_begun_meanwhile()));
    if (claims) {
      PEP_CHECK(throttle.record_success());
    } else if (claims.error().code == code::failed_authentication) {
      PEP_CHECK(throttle.record_failure(now()));
    }
    return claims;
  }

  Result<void> refuse_during(Result<Duration> wait) {
    PEP_ASSIGN(outcome_.retry_after, std::move(wait));
    if (outcome_.retry_after == Duration()) return {};
    return fail(code::too_many_failures, "the next attempt for that name may come in {}",
                format_duration(outcome_.retry_after));
  }

  Result<Claims> check_password(std::string_view password) const {
    if (delegate_ != nullptr) return ask_delegate(request_with_password(request_for_delegate()));
    if (!settings_.users) return fail(code::failed_authentication, "there is no PepStsUsers");
    PEP_ASSIGN(Account account,
               settings_.users->authenticate(request_.user.name, password, around_.log));
    return claims_of(std::move(account), kPasswordLogin);
  }

  Result<Claims> take_clients_word() {
    if (delegate_ != nullptr && delegate_->draft) {
      return fail(code::unknown_delegate, "{} takes passwords only", delegate_->id);
    }
    if (delegate_ != nullptr && !delegate_->resign) return ask_delegate(request_as_it_came());
    PEP_ASSIGN(const Client* client, find_signing_client(signed_request_, request_.source,
                                                         settings_.clients, now(), skew()));
    const std::string& name = request_.user.name;
    if (client->users && std::count(client->users->begin(), client->users->end(), name) == 0) {
      return fail(code::failed_authentication, "{} is not among the users= of PepStsClient {}",
                  name, client->id);
    }
    issuance_.client = client->id;
    issuance_.on_behalf_of = request_.on_behalf_of;
    return delegate_ != nullptr ? ask_delegate_on_behalf_of(*client) : look_up_for(*client);
  }

  Result<Claims> look_up_for(const Client& client) const {
    const std::string& name = request_.user.name;
    if (!settings_.users) return claims_of({.name = name});
    Result<Account> account = settings_.users->look_up(name, around_.log);
    if (account) return claims_of(std::move(*account));
    if (account.error().code != code::unknown_user) return Failure(account.error());
    if (client.any_user) return claims_of({.name = name});
    return fail(code::failed_authentication,
                "{} asked for {}: {}; add the user, or the option `any-user` to PepStsClient",
                client.id, name, account.error().reason);
  }

  Claims claims_of(Account account, std::string_view method = {}) const {
    return {.user = std::move(account.name),
            .attributes = std::move(account.attributes),
            .authenticated = now(),
            .method = std::string(method)};
  }

  TokenRequest request_for_delegate() const {
    if (delegate_->draft) return {.dialect = kDraftNs, .user = request_.user};
    return {.dialect = request_.dialect == kDraftNs ? kOgcTrustNs : request_.dialect,
            .form = request_.form,
            .applies_to = request_.applies_to,
            .delegate_to = delegate_->id,
            .user = request_.user};
  }

  /// The client's signature is for the delegate to check, so not a byte may change.
  OutgoingRequest request_as_it_came() const {
    OutgoingRequest relayed{.headers = {{"Content-Type", std::string(call_.content_type)}},
                            .body = std::string(call_.body)};
    if (!call_.soap_action.empty()) {
      relayed.headers.push_back({"SOAPAction", std::string(call_.soap_action)});
    }
    if (!signed_request_.message.envelope()) {
      relayed.headers.push_back({"Authorization", std::string(call_.authorization)});
    }
    return relayed;
  }

  Result<Claims> ask_delegate_on_behalf_of(const Client& client) const {
    TokenRequest ours = request_for_delegate();
    ours.on_behalf_of = client.id;
    PEP_ASSIGN(OutgoingRequest resigned,
               request_with_signature(ours, settings_.issuer.key_pair, delegate_->service, now()));
    return ask_delegate(std::move(resigned));
  }

  Result<Claims> ask_delegate(OutgoingRequest request) const {
    request.headers.push_back({std::string(kRelayedHeader), "1"});
    PEP_ASSIGN(const IssuedToken answer,
               fetch_token(around_.http, delegate_->service, std::move(request)));
    PEP_ASSIGN(Claims claims, read_delegated_claims(answer.xml, *delegate_, now(), skew()));
    if (delegate_->suffix.empty()) PEP_CHECK(check_is_not_our_user(claims.user));
    return claims;
  }

  /// A relying party knows a user by name, and would take the delegate's namesake for ours.
  Result<void> check_is_not_our_user(const std::string& name) const {
    if (!settings_.users) return {};
    const Result<Account> ours = settings_.users->look_up(name, around_.log);
    if (!ours && ours.error().code == code::unknown_user) return {};
    if (!ours && ours.error().code == code::registry_unavailable) return Failure(ours.error());
    return fail(code::failed_authentication,
                "{} vouches for {}, who is in PepStsUsers; give its PepStsDelegate a suffix=",
                delegate_->id, name);
  }

  const Call& call_;
  const SignedRequest signed_request_;
  const ServiceSettings& settings_;
  const Surroundings& around_;
  Outcome& outcome_;
  TokenRequest request_;
  const Delegate* delegate_ = nullptr;
  Issuance issuance_;
};

}  // namespace

Outcome serve(const Call& call, const ServiceSettings& settings, const Surroundings& surroundings) {
  Outcome outcome;
  ReplyWriter writer(call.content_type);
  const auto answer = [&]() -> Result<HttpReply> {
    PEP_ASSIGN(const auto message, ReceivedMessage::parse(call.content_type, call.body));
    writer.follow(message);
    return Exchange(call, message, settings, surroundings, outcome).answer(writer);
  };
  Result<HttpReply> reply = answer();
  if (!reply) outcome.error = reply.error();
  outcome.reply = reply ? std::move(*reply) : writer.refusal(reply.error());
  return outcome;
}

}  // namespace pep::sts
