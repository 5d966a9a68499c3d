// PepSendToken: the bridge of OGC 07-118 section 8, and the call-back of section 7.2.1.2.

#include "base/encoding.h"
#include "config/policy.h"
#include "config/tokens.h"
#include "gate/gate.h"
#include "gate/operations/operations.h"
#include "gate/token/codes.h"
#include "gate/token/local_client.h"
#include "gate/token/request_envelope.h"
#include "gate/token/site_state.h"
#include "gate/token/tokens.h"
#include "sts/token_validation.h"

namespace pep::gate::token {
namespace {

/// Assumed of a token whose service does not state its lifetime.
constexpr Duration kUnstatedLifetime = std::chrono::minutes(1);
/// Both servers refuse a longer header line by default.
constexpr size_t kUsualHeaderLimit = 8170;

/// One use of PepSendToken, for one request.
class Bridge {
 public:
  Bridge(Exchange& exchange, const SiteState& state, const config::OnwardToken& wanted)
      : exchange_(exchange),
        state_(state),
        wanted_(wanted),
        caller_(wanted.as_site ? nullptr : exchange.pass.identity.get()) {}

  Result<void> add_token() {
    PEP_CHECK(check_allowed());
    if (wanted_.in_soap) {
      PEP_ASSIGN(const std::optional<soap::Message> message, request_envelope(exchange_));
      if (message) return add_to_envelope(*message);
    }
    PEP_ASSIGN(const Text header, current(Form::header));
    exchange_.set_header("Authorization", *header);
    return {};
  }

 private:
  enum class Form { header, xml };
  using Text = ExpiringCache<std::string>::Value;

  Result<void> check_allowed() const {
    if (caller_ != nullptr && caller_->restricts_proxying()) {
      return fail(code::proxying_restricted, "{}: {} set a ProxyRestriction", wanted_.where,
                  caller_->issuer());
    }
    const config::Settings& location = exchange_.location;
    // Not policy::applies(): a shadow refuses nobody.
    const bool is_guarded = exchange_.pass.identity || !location.get(config::kPolicies).empty() ||
                            !location.get(config::kDecisionPoints).empty() ||
                            !location.get(config::kRequirements).empty();
    if (is_guarded || is_from_loopback(exchange_.request)) return {};
    return fail(code::site_token_unguarded, "{}: the client is {}", wanted_.where,
                exchange_.request.client_address);
  }

  /// Our token replaces the sender's. Whatever else a Security header holds stays.
  Result<void> add_to_envelope(const soap::Message& message) {
    PEP_ASSIGN(const xml::Element security, wss::security_header(message.envelope()));
    PEP_ASSIGN(const xml::Element senders, wss::token_in(security));
    if (senders) {
      exchange_.pass.body = message.without(senders);
      return add_token();
    }
    PEP_ASSIGN(const Text token, current(Form::xml));
    exchange_.pass.body = security ? message.with_last_child(security, *token)
                                   : message.with_header_block(wss::write_security_header(*token));
    return {};
  }

  std::string_view subject() const {
    if (caller_ != nullptr) return exchange_.pass.user;
    return wanted_.site_name.empty() ? state_.service.issuer.id : wanted_.site_name;
  }

  /// The user follows from the site and the identity, and all else from the directive.
  crypto::Sha256 cache_key(Form form) const {
    const uintptr_t use[] = {reinterpret_cast<uintptr_t>(&wanted_), static_cast<uintptr_t>(form)};
    return crypto::sha256({state_.cache_scope,
                           {reinterpret_cast<const char*>(use), sizeof use},
                           caller_ != nullptr ? caller_->bytes() : std::string_view()});
  }

  Result<Text> current(Form form) {
    ExpiringCache<std::string>& cache = state_.caches->onward;
    const crypto::Sha256 key = cache_key(form);
    if (Text known = cache.find(key, exchange_.now)) {
      operations::count_cache(exchange_, operations::Cache::onward_token, true);
      return known;
    }
    PEP_CHECK(exchange_.allow_waiting());
    operations::count_cache(exchange_, operations::Cache::onward_token, false);
    PEP_ASSIGN(const sts::IssuedToken token, wanted_.remote ? fetch(*wanted_.remote) : issue());
    Text text = std::make_shared<const std::string>(form == Form::xml ? token.xml : header(token));
    cache.keep(key, text, text->capacity(), reuse_until(token), exchange_.now);
    return text;
  }

  std::string header(const sts::IssuedToken& token) const {
    std::string value = "Bearer " + base64_encode(token.xml);
    if (value.size() > kUsualHeaderLimit) {
      exchange_.write(Level::warning,
                      fmt::format("{}: the token for {} has {} bytes, more than servers take in a "
                                  "header by default; narrow it with attributes= on "
                                  "PepStsRelyingParty",
                                  wanted_.where, subject(), value.size()));
    }
    return value;
  }

  Time reuse_until(const sts::IssuedToken& token) const {
    const Time expires = token.expires.value_or(exchange_.now + kUnstatedLifetime);
    // It ends with the caller's own credential, so a new one would last no longer.
    const std::optional<Time> end = caller_ != nullptr ? caller_->valid_until() : std::nullopt;
    if (!wanted_.remote && end && expires == std::chrono::floor<std::chrono::seconds>(*end)) {
      return *end + state_.trust.clock_skew;
    }
    return expires - std::min<Duration>((expires - exchange_.now) / 5, std::chrono::minutes(1));
  }

  sts::Claims claims() const {
    sts::Claims claims{.user = std::string(subject()), .authenticated = exchange_.now};
    if (caller_ == nullptr) return claims;
    if (caller_->issuer() != state_.service.issuer.id) claims.qualifier = caller_->issuer();
    claims.authenticated = caller_->authenticated_at();
    claims.method = caller_->context_class();
    claims.not_after = caller_->valid_until();
    for (const auto& [name, values] : caller_->attributes()) {
      claims.attributes.push_back({std::string(name), {values.begin(), values.end()}});
    }
    return claims;
  }

  Result<sts::IssuedToken> issue() const {
    const sts::ServiceSettings& service = state_.service;
    const auto party = sts::find_relying_party(service.relying_parties, wanted_.audience);
    if (!party) return conceal(code::bad_configuration, party.error());
    PEP_ASSIGN(sts::IssuedToken token,
               service.issuer.issue(claims(), **party, wanted_.form, exchange_.now));
    if (exchange_.site.settings.has(config::kSiteSts)) {
      PEP_CHECK(sts::record_issued_token(*exchange_.site.store, token, **party));
    }
    operations::observe(
        exchange_, {.kind = operations::Event::Kind::token_issued, .detail = wanted_.audience});
    return token;
  }

  /// Its refusal is about this site, and must not read as one of the caller's own token.
  Result<sts::IssuedToken> fetch(const sts::RemoteService& service) const {
    const sts::TokenRequest request{.form = wanted_.form,
                                    .applies_to = wanted_.audience,
                                    .delegate_to = wanted_.delegate,
                                    .user = {.name = std::string(subject())},
                                    .wants_lifetime = true};
    PEP_ASSIGN(sts::OutgoingRequest outgoing,
               sts::request_with_signature(request, state_.service.issuer.key_pair, service,
                                           exchange_.now));
    auto token = sts::fetch_token(*exchange_.site.gate.host().http, service, std::move(outgoing));
    if (token) return token;
    return fail(code::no_onward_token, "{}: {}", wanted_.where, token.error().reason);
  }

  Exchange& exchange_;
  const SiteState& state_;
  const config::OnwardToken& wanted_;
  /// Null for a token that speaks for the site.
  const Identity* caller_;
};

}  // namespace

bool applies(const config::Settings& location) {
  return !location.get(config::kOnwardToken).audience.empty();
}

Result<void> add_onward_token(Exchange& exchange) {
  const config::OnwardToken& wanted = exchange.location.get(config::kOnwardToken);
  if (wanted.audience.empty() || (!wanted.as_site && !exchange.pass.identity)) return {};
  // A subrequest shares its headers with a request that may go elsewhere, and the answer to TRACE
  // would show the token to the client.
  if (exchange.request.kind == Request::Kind::subrequest || exchange.request.method == "TRACE") {
    return {};
  }
  PEP_ASSIGN(const SiteState* state, state_of(exchange));
  return Bridge(exchange, *state, wanted).add_token();
}

}  // namespace pep::gate::token
