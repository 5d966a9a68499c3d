#pragma once

// What a location asks of a login: its kind and its age. The terms shape the request, are checked
// on the answer, and decide on every request whether a session counts.

#include <string>
#include <string_view>
#include <vector>

#include "gate/exchange.h"
#include "gate/identity.h"

namespace pep::gate::sso {

struct LoginTerms {
  /// Any one of them will do. None means any.
  std::vector<std::string> context_classes;
  /// Zero for any.
  Duration max_age{};
  bool force = false;
  bool passive = false;

  bool operator==(const LoginTerms&) const = default;
};

/// Never passive.
LoginTerms terms_of(const config::Settings& location);

/// For a URL that leads to /saml/login, which cannot see the location.
std::string seal_terms(const Address& address, const LoginTerms& terms);
Result<LoginTerms> open_terms(const Address& address, std::string_view sealed);

/// The terms, small enough to travel in the ID of the request.
struct AnswerTerms {
  /// A few bytes for each class. That is enough to spare a browser an endless round: what lets a
  /// user in is check_location_terms(), which compares in full.
  std::string class_hashes;
  Duration max_age{};
  bool force = false;
  bool passive = false;

  static AnswerTerms of(const LoginTerms& terms);
};

/// For the answer to a login that began at `began`. Fails with login_too_weak or login_too_old.
Result<void> check_answer_terms(const Exchange& exchange, const AnswerTerms& terms, Time began,
                                const Identity& identity);

/// For any credential, which reached this site at `received`. Fails likewise.
Result<void> check_location_terms(const Exchange& exchange, const Identity& identity,
                                  Time received);

}  // namespace pep::gate::sso
