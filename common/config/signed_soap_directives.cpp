#include <algorithm>

#include "base/file.h"
#include "base/text.h"
#include "config/directive.h"
#include "config/signed_soap.h"
#include "config/site.h"
#include "config/tokens.h"
#include "wss/nextgrid/description.h"
#include "wss/tas3/sol1.h"

namespace pep::config {
namespace {

Result<void> add_known_sender(Statement& statement) {
  const std::string id = statement.take();
  PEP_ASSIGN(const auto certificate, crypto::Certificate::load(statement.take_path()));
  const bool legacy = statement.take_flag("legacy");
  PEP_CHECK(xml::check_key_strength(certificate.public_key(), legacy));
  statement.site().edit(kHasSoapSigners) = true;
  std::vector<wss::KnownSender>& senders = statement.block().edit(kKnownSenders);
  for (const wss::KnownSender& other : senders) {
    if (other.certificate.public_key() != certificate.public_key()) continue;
    return fail(code::bad_configuration, "that key is already {}'s; a key names one sender",
                other.id);
  }
  senders.push_back({id, certificate, legacy});
  return {};
}

Result<void> add_authorities(Statement& statement) {
  const std::string path = statement.take_path();
  crypto::Authorities::Options options{.legacy = statement.take_flag("legacy")};
  if (const auto lists = statement.take_option("crl"))
    options.crl_path = statement.absolute(*lists);
  PEP_ASSIGN(auto authorities, crypto::Authorities::load(path, std::move(options)));
  statement.site().edit(kHasSoapSigners) = true;
  statement.block().edit(kAuthorities).push_back(std::move(authorities));
  return {};
}

Result<const wss::Profile*> soap_profile_named(std::string_view name) {
  if (const wss::Profile* profile = wss::find_profile(name)) return profile;
  return fail(code::bad_configuration, "\"{}\" is none of liberty-basic, id-wsf and nextgrid",
              name);
}

Result<wss::Mechanism> mechanism_named(std::string_view name, const wss::Profile& profile) {
  if (!profile.is_liberty()) {
    return fail(code::bad_configuration, "{} has no mechanism=; use PepRequire", profile.name);
  }
  if (name == "bearer") return wss::Mechanism::bearer;
  if (name == "holder-of-key") return wss::Mechanism::holder_of_key;
  if (name == "either") return wss::Mechanism::either;
  return fail(code::bad_configuration, "mechanism= is bearer, holder-of-key or either");
}

Result<void> set_soap_profile(Statement& statement) {
  auto& [profile, options] = statement.block().edit(kSoapProfile);
  PEP_ASSIGN(profile, soap_profile_named(statement.take()));
  if (const auto name = statement.take_option("mechanism")) {
    PEP_ASSIGN(options.mechanism, mechanism_named(*name, *profile));
  }
  if (const auto text = statement.take_option("window")) {
    options.window = parse_duration(*text).value_or(Duration());
    if (options.window <= Duration() || options.window > wss::kWidestWindow) {
      return fail(code::bad_configuration, "window= is a time of at most 15m, such as 2m");
    }
  }
  options.offers_simulation = !statement.take_flag("no-simulate");
  options.keeps_unsigned_headers = statement.take_flag("keep-unsigned-headers");
  return {};
}

Result<void> check_operation_name(std::string_view name) {
  if (name.find_first_of(":/{} ") == std::string_view::npos) return {};
  return fail(code::bad_configuration,
              "\"{}\" is no operation: give the name of the Body's element, without a prefix",
              name);
}

Result<void> add_soap_action(Statement& statement) {
  wss::ServiceAction action{.action = statement.take()};
  action.reply = statement.take_option("reply").value_or("");
  action.operation = statement.take();
  PEP_CHECK(check_operation_name(action.operation));
  statement.block().edit(kSoapActions).push_back(std::move(action));
  return {};
}

Result<void> add_soap_context(Statement& statement) {
  auto& contexts = statement.block().edit(kSoapContexts);
  if (statement.take_flag("off")) return {};
  wss::ContextRequirement required{.operation = statement.take()};
  PEP_CHECK(check_operation_name(required.operation));
  required.addresses = statement.take_all();
  if (required.addresses.empty()) {
    return fail(code::bad_configuration, "give the address of a context after the operation");
  }
  contexts.push_back(std::move(required));
  return {};
}

Result<void> set_soap_wsdl(Statement& statement) {
  const std::string path = statement.take_path();
  PEP_ASSIGN(std::string wsdl, read_file(path));
  if (const Result<void> checked = wss::check_wsdl(wsdl); !checked) {
    return within(path, checked.error());
  }
  statement.block().edit(kSoapWsdl) = std::move(wsdl);
  return {};
}

Result<void> set_soap_resource(Statement& statement) {
  SoapResource& resource = statement.block().edit(kSoapResource);
  resource.name = statement.take();
  resource.roles = statement.take_all();
  return {};
}

Result<void> set_soap_management(Statement& statement) {
  SoapManagement& management = statement.block().edit(kSoapManagement);
  if (statement.take_flag("off")) return {};
  management.role = statement.take();
  management.owners = statement.take_all();
  return {};
}

Result<void> read_call_options(Statement& statement, SoapCall& call) {
  if (const auto path = statement.take_option("token")) {
    call.token_path = statement.absolute(*path);
    PEP_CHECK(read_file(call.token_path, wss::kMaxTokenBytes));
  }
  const std::string pledge[] = {statement.take_option("pledge").value_or("")};
  PEP_CHECK(wss::check_sol_version(pledge[0]));
  call.pledge = wss::join_sol(pledge);
  if (!call.pledge.empty() && !call.profile->is_tas3()) {
    return fail(code::bad_configuration, "pledge= needs the profile id-wsf");
  }
  call.context = statement.take_option("context").value_or("");
  if (!call.context.empty() && call.profile->is_liberty()) {
    return fail(code::bad_configuration, "context= needs the profile nextgrid");
  }
  return {};
}

Result<void> set_soap_call(Statement& statement) {
  SoapCall& call = statement.block().edit(kSoapCall);
  if (statement.take_flag("off")) return {};
  PEP_ASSIGN(call.profile, soap_profile_named(statement.take()));
  PEP_CHECK(read_call_options(statement, call));
  call.url = statement.take();
  call.peer = statement.take();
  if (call.peer.empty()) {
    return fail(code::bad_configuration,
                "give the service's URL, then who signs its answers: an ID of PepTrustSender, or a "
                "subject under PepTrustCa");
  }
  PEP_ASSIGN(const Url url, parse_url(call.url));
  // TAS3 D2.4 section 2.2.2, rule 6.
  if (call.profile->is_tas3() && !url.is_https() && !url.is_loopback()) {
    return fail(code::bad_configuration, "id-wsf needs an https URL");
  }
  statement.needs(kBaseUrls, std::string(kAddBaseUrl));
  return {};
}

constexpr Directive kSignedSoapDirectives[] = {
    {"PepTrustSender", "ID CERT [legacy]", Scope::site, 2, Use::repeatable, add_known_sender},
    {"PepTrustCa", "FILE [crl=FILE] [legacy]", Scope::site, 1, Use::repeatable, add_authorities},
    {"PepSoapProfile",
     "liberty-basic|id-wsf|nextgrid [mechanism=bearer|holder-of-key|either] [window=TIME] "
     "[no-simulate] [keep-unsigned-headers]",
     Scope::location, 1, Use::once, set_soap_profile},
    {"PepSoapAction", "ACTION [OPERATION] [reply=ACTION]", Scope::location, 1, Use::repeatable,
     add_soap_action},
    {"PepSoapContext", "off | OPERATION ADDRESS...", Scope::location, 1, Use::repeatable,
     add_soap_context},
    {"PepSoapWsdl", "FILE", Scope::location, 1, Use::once, set_soap_wsdl},
    {"PepSoapResource", "NAME ROLE...", Scope::location, 2, Use::once, set_soap_resource},
    {"PepSoapManagement", "off | ROLE [OWNER...]", Scope::location, 1, Use::once,
     set_soap_management},
    {"PepSoapCall", "off | PROFILE URL PEER [token=FILE] [pledge=SOL1] [context=ADDRESS]",
     Scope::location, 1, Use::once, set_soap_call},
};

}  // namespace

std::span<const Directive> signed_soap_directives() { return kSignedSoapDirectives; }

}  // namespace pep::config
