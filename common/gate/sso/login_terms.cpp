#include "gate/sso/login_terms.h"

#include <algorithm>

#include "base/record.h"
#include "base/text.h"
#include "config/login.h"
#include "config/site.h"
#include "gate/sso/codes.h"

namespace pep::gate::sso {
namespace {

// Format 1: the number of classes, each class, the age in milliseconds, force, passive.
constexpr uint64_t kTermsFormat = 1;
constexpr size_t kClassHashSize = 4;

std::string class_hash(std::string_view context_class) {
  return std::string(crypto::bytes_of(crypto::sha256(context_class)).substr(0, kClassHashSize));
}

bool lists_class(std::string_view hashes, std::string_view context_class) {
  const std::string wanted = class_hash(context_class);
  for (size_t at = 0; at < hashes.size(); at += kClassHashSize) {
    if (hashes.substr(at, kClassHashSize) == wanted) return true;
  }
  return false;
}

// The provider's clock may be behind ours, but no login is younger than its arrival here. Providers
// give whole seconds.
Time latest_login_time(const Exchange& exchange, const Identity& identity, Time received) {
  const Duration margin = exchange.site.settings.get(config::kClockSkew) + std::chrono::seconds(1);
  return std::min(identity.authenticated_at() + margin, received);
}

Result<void> check_login_age(const Exchange& exchange, const Identity& identity, Time received,
                             Duration max_age) {
  if (max_age == Duration(0) ||
      exchange.now - latest_login_time(exchange, identity, received) < max_age) {
    return {};
  }
  return fail(code::login_too_old, "the user signed in at {} {} ago; PepMaxLoginAge is {}",
              identity.issuer(), format_duration(exchange.now - identity.authenticated_at()),
              format_duration(max_age));
}

}  // namespace

LoginTerms terms_of(const config::Settings& location) {
  return {.context_classes = location.get(config::kAuthnContexts),
          .max_age = location.get(config::kMaxLoginAge),
          .force = location.get(config::kForceAuthn)};
}

std::string seal_terms(const Address& address, const LoginTerms& terms) {
  RecordWriter record(kTermsFormat);
  record.number(terms.context_classes.size());
  for (const std::string& name : terms.context_classes) record.text(name);
  record.number(terms.max_age.count()).number(terms.force).number(terms.passive);
  return address.secrets.seal("terms", record.finish());
}

Result<LoginTerms> open_terms(const Address& address, std::string_view sealed) {
  const std::optional<std::string> bytes = address.secrets.open("terms", sealed);
  if (!bytes) return fail(code::bad_request, "the parameter terms is not ours");
  PEP_ASSIGN(RecordReader record, RecordReader::open(*bytes, "terms", kTermsFormat));
  LoginTerms terms;
  terms.context_classes.resize(record.count());
  for (std::string& name : terms.context_classes) name = record.text();
  terms.max_age = Duration(record.number());
  terms.force = record.number() != 0;
  terms.passive = record.number() != 0;
  PEP_CHECK(record.finish());
  return terms;
}

AnswerTerms AnswerTerms::of(const LoginTerms& terms) {
  AnswerTerms small{.max_age = terms.max_age, .force = terms.force, .passive = terms.passive};
  for (const std::string& name : terms.context_classes) small.class_hashes += class_hash(name);
  return small;
}

Result<void> check_answer_terms(const Exchange& exchange, const AnswerTerms& terms, Time began,
                                const Identity& identity) {
  if (!terms.class_hashes.empty() && !lists_class(terms.class_hashes, identity.context_class())) {
    return fail(code::login_too_weak, "{} answered with the class \"{}\", which we did not ask for",
                identity.issuer(), identity.context_class());
  }
  if (terms.force && latest_login_time(exchange, identity, Time::max()) < began) {
    return fail(code::login_too_old, "{} answered ForceAuthn with a login from {} earlier",
                identity.issuer(), format_duration(began - identity.authenticated_at()));
  }
  return check_login_age(exchange, identity, exchange.now, terms.max_age);
}

Result<void> check_location_terms(const Exchange& exchange, const Identity& identity,
                                  Time received) {
  const std::vector<std::string>& classes = exchange.location.get(config::kAuthnContexts);
  if (!classes.empty() &&
      std::find(classes.begin(), classes.end(), identity.context_class()) == classes.end()) {
    return fail(code::login_too_weak, "the login has the class \"{}\"; PepAuthnContext wants {}",
                identity.context_class(), join(classes, " or "));
  }
  return check_login_age(exchange, identity, received, exchange.location.get(config::kMaxLoginAge));
}

}  // namespace pep::gate::sso
