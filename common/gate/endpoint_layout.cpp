#include "gate/endpoint_layout.h"

#include <algorithm>
#include <span>

#include "base/text.h"
#include "base/url.h"

namespace pep::gate {
namespace {

using config::EndpointLayout;

constexpr PublishedTails kPublishedTails[] = {
    {"/metadata", "/acs", "/acs", "/slo", "/slo", "/slo"},
    {"/metadata", "/postResponse", "/artifactResponse", "/logout", "/logout", "/logout"},
    {"/Metadata", "/SAML2/POST", "/SAML2/Artifact", "/SLO/Redirect", "/SLO/POST", "/SLO/SOAP"},
    {"?o=B", "?o=P", "", "?o=Q", "?o=Q", "?o=S"},
};

/// Theirs, and ours.
using NamePair = std::pair<std::string_view, std::string_view>;

constexpr NamePair kMellonEndpoints[] = {{"/postResponse", "acs"}, {"/artifactResponse", "acs"},
                                         {"/paosResponse", "acs"}, {"/login", "login"},
                                         {"/logout", "logout"},    {"/logoutRequest", "logout"}};
constexpr NamePair kMellonParameters[] = {
    {"ReturnTo", "return"}, {"IdP", "idp"}, {"IsPassive", "passive"}};

constexpr NamePair kShibbolethEndpoints[] = {{"/SAML2/POST", "acs"},    {"/SAML2/Artifact", "acs"},
                                             {"/SAML2/ECP", "acs"},     {"/SLO/Redirect", "slo"},
                                             {"/SLO/POST", "slo"},      {"/SLO/SOAP", "slo"},
                                             {"/Login", "login"},       {"/Logout", "logout"},
                                             {"/Metadata", "metadata"}, {"/Session", "session"}};
constexpr NamePair kShibbolethParameters[] = {
    {"target", "return"}, {"entityID", "idp"}, {"isPassive", "passive"}, {"forceAuthn", "force"}};

/// The values of ZXID's parameter `o`.
constexpr NamePair kZxidOperations[] = {{"B", "metadata"}, {"P", "acs"},   {"Q", "slo"},
                                        {"S", "slo"},      {"E", "login"}, {"L", "login"},
                                        {"m", "session"}};

std::string_view our_name(std::span<const NamePair> names, std::string_view theirs) {
  const auto found = std::ranges::find(names, theirs, &NamePair::first);
  return found == names.end() ? "" : found->second;
}

bool has_field(const Form& form, std::string_view name) {
  return std::ranges::find(form.fields(), name, &Field::name) != form.fields().end();
}

bool carries_message(const Form& query) {
  return has_field(query, "SAMLRequest") || has_field(query, "SAMLResponse");
}

std::string with_our_parameters(const Form& query, std::span<const NamePair> parameters) {
  Form ours;
  for (const Field& field : query.fields()) {
    const std::string_view name = our_name(parameters, field.name);
    if (name == "passive" || name == "force") {
      ours.add(name, field.value == "true" || field.value == "1" ? "1" : "0");
    } else {
      ours.add(name.empty() ? field.name : name, field.value);
    }
  }
  return ours.encode();
}

// The query of a provider's message stays as it came, since it may be signed.
std::optional<OwnTarget> by_tail(std::string_view endpoint, const Request& request,
                                 const Form& query, std::span<const NamePair> parameters) {
  if (endpoint.empty()) return std::nullopt;
  if (endpoint != "login" && endpoint != "logout") {
    return OwnTarget{endpoint, std::string(request.query)};
  }
  return OwnTarget{endpoint, with_our_parameters(query, parameters)};
}

std::optional<OwnTarget> mellon_target(std::string_view tail, const Request& request,
                                       const Form& query) {
  std::string_view endpoint = our_name(kMellonEndpoints, tail);
  // One URL serves the user and the provider.
  if (endpoint == "logout" && (carries_message(query) || request.has_body)) endpoint = "slo";
  return by_tail(endpoint, request, query, kMellonParameters);
}

// A provider is named as `e=ID`, or by a button whose name is `l`, a digit and the ID.
std::string zxid_login_query(const Form& query) {
  Form ours;
  for (const Field& field : query.fields()) {
    const std::string& name = field.name;
    if (name == "fr") ours.add("return", field.value);
    if (name == "e" && !field.value.empty()) ours.add("idp", field.value);
    if (name.size() > 2 && name[0] == 'l' && is_digit(name[1])) ours.add("idp", name.substr(2));
  }
  return ours.encode();
}

OwnTarget zxid_target(const Request& request, const Form& query) {
  if (has_field(query, "gl")) return {"logout", "local=1"};
  if (has_field(query, "gr")) return {"logout", ""};
  const std::string_view operation = query.required("o").value_or("");
  std::string_view endpoint = our_name(kZxidOperations, operation);
  if (has_field(query, "SAMLart") || (endpoint.empty() && request.has_body)) endpoint = "acs";
  if (endpoint.empty() || endpoint == "login") return {"login", zxid_login_query(query)};
  return {endpoint, std::string(request.query)};
}

}  // namespace

const PublishedTails& published_tails(EndpointLayout layout) {
  return kPublishedTails[static_cast<size_t>(layout)];
}

std::optional<OwnTarget> own_target(EndpointLayout layout, std::string_view tail,
                                    const Request& request) {
  const Result<Form> query = Form::parse(request.query);
  if (!query) return std::nullopt;
  switch (layout) {
    case EndpointLayout::mellon:
      return mellon_target(tail, request, *query);
    case EndpointLayout::shibboleth:
      return by_tail(our_name(kShibbolethEndpoints, tail), request, *query, kShibbolethParameters);
    case EndpointLayout::zxid:
      if (tail.empty()) return zxid_target(request, *query);
      break;
    case EndpointLayout::own:
      break;
  }
  return std::nullopt;
}

}  // namespace pep::gate
