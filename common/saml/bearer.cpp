#include "saml/bearer.h"

#include <algorithm>

#include "saml/names.h"

namespace pep::saml {
namespace {

Result<void> check_recipient(const SubjectConfirmation& confirmation, std::string_view us) {
  if (!confirmation.recipient.empty() && confirmation.recipient == us) return {};
  return fail(code::wrong_recipient, "the Recipient is \"{}\", this site's URL is \"{}\"",
              confirmation.recipient, us);
}

Result<void> check_delivery_time(const SubjectConfirmation& confirmation, Time now, Duration skew) {
  if (!confirmation.lifetime.not_on_or_after) {
    return fail(code::unconfirmed_subject, "SubjectConfirmationData has no NotOnOrAfter");
  }
  return check_lifetime("the subject confirmation", confirmation.lifetime, now, skew);
}

Result<void> check_same_request(const SubjectConfirmation& confirmation, std::string_view outer) {
  const std::string& inner = confirmation.in_response_to;
  if (inner.empty() || outer.empty() || inner == outer) return {};
  return fail(code::wrong_request,
              "InResponseTo is \"{}\" in the response, \"{}\" in the assertion", outer, inner);
}

Result<void> check_bearer(const SubjectConfirmation& confirmation, std::string_view in_response_to,
                          const ServiceProvider& site, Time now) {
  PEP_CHECK(check_recipient(confirmation, site.consumer_url));
  PEP_CHECK(check_delivery_time(confirmation, now, site.clock_skew));
  return check_same_request(confirmation, in_response_to);
}

}  // namespace

Result<const SubjectConfirmation*> confirm_bearer(const Assertion& assertion,
                                                  std::string_view in_response_to,
                                                  const ServiceProvider& site, Time now) {
  std::optional<Error> first_error;
  for (const SubjectConfirmation& confirmation : assertion.confirmations) {
    if (confirmation.method != kBearer) continue;
    Result<void> checked = check_bearer(confirmation, in_response_to, site, now);
    if (checked) return &confirmation;
    if (!first_error) first_error = std::move(checked.error());
  }
  if (first_error) return Failure(std::move(*first_error));
  return fail(code::unconfirmed_subject, "the assertion has no bearer SubjectConfirmation");
}

Time end_of_bearer_use(const Assertion& assertion, Duration skew) {
  Time end;
  for (const SubjectConfirmation& confirmation : assertion.confirmations) {
    if (confirmation.method != kBearer) continue;
    end = std::max(end, confirmation.lifetime.not_on_or_after.value_or(end));
  }
  return std::min(end, assertion.conditions.lifetime.not_on_or_after.value_or(end)) + skew;
}

}  // namespace pep::saml
