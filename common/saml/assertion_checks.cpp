#include <algorithm>

#include "base/text.h"
#include "saml/assertion.h"
#include "saml/names.h"

namespace pep::saml {
namespace {

bool is_any_assertion(xml::Element element) {
  return element.is(assertion_name("Assertion")) ||
         element.is(assertion_name("EncryptedAssertion"));
}

bool is_quoted_by(xml::Element inner, xml::Element assertion) {
  constexpr xml::Name kEndpointReference{"http://www.w3.org/2005/08/addressing",
                                         "EndpointReference"};
  bool in_endpoint_reference = false;
  for (xml::Element at = inner; at; at = at.parent()) {
    in_endpoint_reference = in_endpoint_reference || at.is(kEndpointReference);
    if (at.parent() != assertion) continue;
    return at.is(assertion_name("Advice")) ||
           (in_endpoint_reference && at.is(assertion_name("AttributeStatement")));
  }
  return false;
}

}  // namespace

Result<void> check_lifetime(std::string_view what, const Lifetime& lifetime, Time now,
                            Duration skew) {
  const auto& [start, end] = lifetime;
  if (start && now + skew < *start) {
    return fail(code::not_yet_valid,
                "{} is valid from {}, which is {} ahead of our clock; {} are tolerated", what,
                format_time(*start), format_duration(*start - now), format_duration(skew));
  }
  if (end && now - skew >= *end) {
    return fail(code::expired, "{} ended at {}, which is {} behind our clock; {} are tolerated",
                what, format_time(*end), format_duration(now - *end), format_duration(skew));
  }
  // SAML core 2.5.1.2. The tolerance must not turn an empty period into a real one.
  if (start && end && *end <= *start) {
    return fail(code::expired, "{} ends at {}, no later than it begins", what, format_time(*end));
  }
  return {};
}

Result<void> check_audience(const Conditions& conditions, std::string_view us) {
  if (conditions.audience_restrictions.empty()) {
    return fail(code::wrong_audience, "the assertion names no audience; this site is \"{}\"", us);
  }
  // SAML core 2.5.1.4: each restriction must name us, not just one of them.
  for (const std::vector<std::string>& audiences : conditions.audience_restrictions) {
    if (std::ranges::find(audiences, us) == audiences.end()) {
      return fail(code::wrong_audience, "the assertion is for \"{}\", this site is \"{}\"",
                  join(audiences, "\" or \""), us);
    }
  }
  return {};
}

Result<void> check_no_other_assertion(xml::Element scope, xml::Element assertion) {
  for (xml::Element at = scope; at; at = at.next_within(scope)) {
    if (at != assertion && is_any_assertion(at) && !is_quoted_by(at, assertion)) {
      return fail(code::forbidden_xml, "there is a second assertion, in {}",
                  at.parent().local_name());
    }
  }
  return {};
}

}  // namespace pep::saml
