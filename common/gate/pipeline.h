#pragma once

// What an adapter calls for a request. None of these throws, and all deny when in doubt.
//
// A call keeps no state. After NeedBody or NeedThread the adapter makes the same call again, and
// the work starts over. So a step must change nothing before it has all that it needs.

#include "config/access.h"
#include "config/settings.h"
#include "gate/request.h"
#include "gate/verdict.h"

namespace pep::gate {

struct Site;

/// How the server's own access control bears on ours.
enum class Demand {
  as_configured,
  /// httpd's AuthType SAML: a session counts, and Require decides whether one is needed.
  offer_login,
  /// That, or any optional login, when Require turned out to need a user.
  require_user,
  /// Another module let the request in under nginx's `satisfy any`. The policy still applies.
  waived,
};

struct Call {
  const Site& site;
  const config::Settings& location;
  const Request& request;
  Visit& visit;
  Demand demand = Demand::as_configured;
};

/// Our own pages, which come before any location. `call.location` is the server's own.
bool is_endpoint(const Site& site, std::string_view path);
Verdict answer_endpoint(const Call& call);

/// Authenticates, decides and enforces. An unguarded location needs the call only if the visit has
/// an identity.
bool is_guarded(const config::Settings& location);
Verdict guard(const Call& call);

/// For a location whose content is ours, such as the token service, once all access checks passed.
bool is_served(const config::Settings& location);
Verdict serve(const Call& call);

/// What to send in place of the application's answer, after a pass that had an AnswerFilter.
Verdict filter_answer(const Call& call, const AnswerFilter& filter, const Response& answer,
                      bool is_whole);

/// For httpd's Require: whether a request is exempt, whether the user of `pass` meets it, and our
/// page for one who does not.
bool is_allowed_preflight(const config::Settings& location, const Request& request);
bool meets(const Call& call, const Pass& pass, const config::Requirement& requirement);
Verdict refuse(const Call& call, const Pass& pass, const Error& error);

}  // namespace pep::gate
