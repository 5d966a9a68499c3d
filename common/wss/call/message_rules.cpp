#include <algorithm>

#include "base/encoding.h"
#include "base/text.h"
#include "base/url.h"
#include "wss/call/rules.h"
#include "wss/tas3/obligations.h"

namespace pep::wss {
namespace {

constexpr size_t kMaxIdentifier = 2048;

// The profiles were written against a draft of WS-Addressing, and peers use both spellings.
constexpr std::string_view kAnonymousAddresses[] = {
    kAnonymous, "http://www.w3.org/2005/08/addressing/role/anonymous",
    "http://www.w3.org/2005/03/addressing/role/anonymous", "http://www.w3.org/2005/03/addressing"};
constexpr std::string_view kReplyRelationships[] = {"http://www.w3.org/2005/08/addressing/reply",
                                                    "http://www.w3.org/2005/03/addressing/reply"};
constexpr std::string_view kPrincipalContexts[] = {
    "urn:liberty:sb:2003-08:ProcessingContext:PrincipalOnline",
    "urn:liberty:sb:2003-08:ProcessingContext:PrincipalOffline"};

template <typename Range>
bool is_among(std::string_view value, const Range& values) {
  return std::find(std::begin(values), std::end(values), value) != std::end(values);
}

bool is_same_address(std::string_view stated, std::string_view ours) {
  if (stated == ours) return true;
  const Result<Url> a = parse_url(stated);
  const Result<Url> b = parse_url(ours);
  return a && b && a->origin() == b->origin() && a->query == b->query &&
         percent_decode(a->path).value_or(a->path) == percent_decode(b->path).value_or(b->path);
}

std::string address_of(xml::Element endpoint) {
  return endpoint.child(addressing_name("Address")).trimmed_text();
}

}  // namespace

std::string action_of(const Incoming& message) {
  if (const xml::Element action = message.header(header::kAction)) return action.trimmed_text();
  const std::vector<std::string>& stated = message.expected.http_actions;
  return stated.empty() ? "" : stated.front();
}

std::vector<std::string> contexts_of(const Incoming& message) {
  std::vector<std::string> addresses;
  for (const xml::Element block : message.envelope.header().children(header::kFederationContext)) {
    addresses.push_back(address_of(block));
  }
  return addresses;
}

namespace rule {

Result<void> is_identifier(const Incoming& /*message*/, xml::Element block) {
  const std::string value = block.trimmed_text();
  if (value.empty() || value.size() > kMaxIdentifier || has_control(value) ||
      value.find_first_of(" \"\\") != std::string::npos || block.first_child()) {
    return fail(code::invalid_addressing, "{} is \"{}\", which is no IRI", block.local_name(),
                printable(value, 200));
  }
  return {};
}

Result<void> relates_to_our_request(const Incoming& message, xml::Element block) {
  const std::optional<std::string_view> type = block.attribute("RelationshipType");
  if (type && !is_among(trim(*type), kReplyRelationships)) {
    return fail(code::unrelated_answer, "the RelationshipType is {}", *type);
  }
  if (block.trimmed_text() == message.expected.request_id) return {};
  return fail(code::unrelated_answer, "it relates to {}, but our request was {}",
              block.trimmed_text(), message.expected.request_id);
}

Result<void> is_our_address(const Incoming& message, xml::Element block) {
  const std::string to = block.trimmed_text();
  const std::vector<std::string>& ours = message.expected.addresses;
  if (is_among(to, kAnonymousAddresses) ||
      std::ranges::any_of(ours, [&](const auto& each) { return is_same_address(to, each); })) {
    return {};
  }
  return fail(code::wrong_address, "To is \"{}\", this is {}", to, join(ours, " or "));
}

Result<void> is_endpoint_reference(const Incoming& /*message*/, xml::Element block) {
  if (block.children(addressing_name("Address")).size() == 1 && !address_of(block).empty()) {
    return {};
  }
  return fail(block.ns() == kAddressingNs ? code::invalid_addressing : code::invalid_header,
              "{} does not have one Address", block.local_name());
}

Result<void> is_anonymous_endpoint(const Incoming& message, xml::Element block) {
  PEP_CHECK(is_endpoint_reference(message, block));
  if (is_among(address_of(block), kAnonymousAddresses)) return {};
  return fail(code::invalid_addressing, "{} is {}, but answers go back on the same connection only",
              block.local_name(), address_of(block));
}

Result<void> is_framework_2(const Incoming& /*message*/, xml::Element block) {
  const std::string_view version = block.trimmed_attribute("version");
  if (version == "2.0") return {};
  return fail(code::framework_mismatch, "the version is \"{}\", not 2.0", version);
}

Result<void> is_basic_framework(const Incoming& message, xml::Element block) {
  PEP_CHECK(is_framework_2(message, block));
  const std::string_view profile =
      trim(block.attribute({kFrameworkProfileNs, "profile"}).value_or(""));
  if (profile == kBasicProfile) return {};
  return fail(code::framework_mismatch, "the profile is \"{}\", not {}", profile, kBasicProfile);
}

Result<void> names_a_provider(const Incoming& /*message*/, xml::Element block) {
  if (!block.trimmed_attribute("providerID").empty()) return {};
  return fail(code::invalid_header, "Sender has no providerID");
}

Result<void> is_known_processing_context(const Incoming& message, xml::Element block) {
  const std::string context = block.trimmed_text();
  if (is_among(context, kPrincipalContexts)) return {};
  if (context != kSimulate) return fail(code::unknown_processing_context, "it is {}", context);
  if (message.expected.options.offers_simulation) return {};
  return fail(code::simulation_refused, "the request asks for a dry run");
}

Result<void> is_usage_directive(const Incoming& message, xml::Element block) {
  PEP_ASSIGN(const Obligations obligations, read_obligations(block));
  if (obligations.has_unknown && message.envelope.must_understand(block)) {
    return fail(code::bad_usage_directive, "it is mandatory, and holds more than SOL1");
  }
  return check_sol_version(obligations.pledge);
}

Result<void> is_soap_11(const Incoming& message) {
  if (message.envelope.version() == soap::Version::v11) return {};
  return fail(code::wrong_soap_version, "the message is SOAP 1.2");
}

Result<void> has_one_mandatory_security(const Incoming& message) {
  if (message.envelope.header().children(header::kSecurity).size() > 1) {
    return fail(code::invalid_header, "there is more than one Security header");
  }
  // The example in the Liberty Basic SOAP Binding writes the attribute without a prefix.
  const std::string_view plain = message.security.trimmed_attribute("mustUnderstand");
  if (message.envelope.must_understand(message.security) || plain == "1" || plain == "true") {
    return {};
  }
  return fail(code::security_not_mandatory, "Security lacks mustUnderstand");
}

// An application may choose its operation by SOAPAction, which anybody on the way could change.
Result<void> action_fits(const Incoming& message) {
  const std::string action = action_of(message);
  for (const std::string& stated : message.expected.http_actions) {
    if (stated == action) continue;
    return fail(code::action_mismatch, "the Action is {}, but HTTP says {}", action, stated);
  }
  if (message.expected.actions.empty()) return {};
  const std::string_view operation = message.envelope.body().first_child().local_name();
  bool is_listed = false;
  for (const ServiceAction& known : message.expected.actions) {
    if (known.action != action) continue;
    if (known.operation.empty() || known.operation == operation) return {};
    is_listed = true;
  }
  return fail(is_listed ? code::action_mismatch : code::unknown_action,
              "the Action is \"{}\", and the Body holds \"{}\"", action, operation);
}

Result<void> has_required_contexts(const Incoming& message) {
  const std::vector<std::string> stated = contexts_of(message);
  const std::vector<xml::Element> operations = message.envelope.body().children();
  for (const ContextRequirement& required : message.expected.contexts) {
    const auto is_meant = [&](xml::Element operation) {
      return equals_ignoring_case(operation.local_name(), required.operation);
    };
    const auto is_stated = [&](const std::string& address) { return is_among(address, stated); };
    if ((required.operation == "*" || std::ranges::any_of(operations, is_meant)) &&
        std::ranges::none_of(required.addresses, is_stated)) {
      return fail(code::context_required, "{} needs the context {}", required.operation,
                  join(required.addresses, " or "));
    }
  }
  return {};
}

}  // namespace rule
}  // namespace pep::wss
