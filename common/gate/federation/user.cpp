// The login name. Among several providers it is one of three kinds, which cannot be confused:
//   ENTITY-ID!name   has a `!`; any within the entity ID is escaped
//   name@scope       has no `!`, and its provider holds that scope
//   name             is neither, and comes from the home provider

#include <algorithm>

#include "base/text.h"
#include "gate/attributes.h"
#include "gate/federation/site_state.h"
#include "gate/identity.h"

namespace pep::gate::federation {
namespace {

std::string qualified_name(std::string_view issuer, std::string_view name) {
  std::string user;
  user.reserve(issuer.size() + 1 + name.size());
  for (const char c : issuer) {
    if (c == '!' || c == '%' || is_control(c)) {
      user += fmt::format("%{:02X}", static_cast<unsigned char>(c));
    } else {
      user += c;
    }
  }
  return user.append("!").append(name);
}

// The scope is checked anew, since the session may date from before the site had several providers.
bool is_unambiguous(const SiteState& state, std::string_view issuer, std::string_view name,
                    bool is_scoped, bool is_home) {
  if (contains(name, "!") || (!is_scoped && !is_home)) return false;
  const bool site_uses_scopes = std::ranges::count(state.scoped_choices, true) > 0;
  if (is_home && !(site_uses_scopes && contains(name, "@"))) return true;
  const saml::ProviderPtr provider = state.held(issuer);
  return provider && provider->owns(name);
}

std::string name_on_site(const Site& site, const Identity& identity, size_t choice,
                         std::string_view name) {
  const config::UserNaming& naming = site.settings.get(config::kUser);
  const SiteState* state = site.federation.get();
  const std::string_view issuer = identity.issuer();
  const bool is_plain =
      identity.credential() != Identity::Credential::sso || naming.unqualified ||
      state == nullptr || !state->has_several() ||
      is_unambiguous(*state, issuer, name, state->scoped_choices[choice], issuer == naming.home);
  return is_plain ? std::string(name) : qualified_name(issuer, name);
}

}  // namespace

Result<std::string> user_of(const Site& site, const Pass& pass) {
  const std::vector<config::Attribute>& choices = site.settings.get(config::kUser).choices;
  for (size_t choice = 0; choice < choices.size(); ++choice) {
    for (const std::string_view value : identity_values(pass, choices[choice])) {
      if (value.empty()) continue;
      if (!has_control(value)) return name_on_site(site, *pass.identity, choice, value);
      return fail(code::unusable_user, "{} is \"{}\", with a control character",
                  choices[choice].text, value);
    }
  }
  std::vector<std::string_view> sent;
  for (const auto& attribute : pass.identity->attributes()) sent.push_back(attribute.name);
  std::vector<std::string_view> wanted;
  wanted.reserve(choices.size());
  for (const config::Attribute& choice : choices) wanted.push_back(choice.text);
  return fail(code::no_user, "{} sent no {}, but these attributes: {}", pass.identity->issuer(),
              join(wanted, " or "), sent.empty() ? "none" : join(sent, ", "));
}

}  // namespace pep::gate::federation
