#include "sts/ldap_registry.h"

#include <ldap.h>

#include <algorithm>
#include <chrono>

#include "base/handle.h"
#include "base/text.h"
#include "base/url.h"
#include "net/stall_guard.h"
#include "sts/ldap_connection.h"

namespace pep::sts {
namespace {

class LdapRegistry final : public UserRegistry {
 public:
  LdapRegistry(LdapOptions options, LdapServer server, LdapSearch search)
      : options_(std::move(options)), server_(std::move(server)), search_(std::move(search)) {}

  Result<Account> authenticate(std::string_view name, std::string_view password, Log&) override {
    if (password.empty()) return fail(code::failed_authentication, "the password is empty");
    return unless_stalled([&] { return check_password(name, password); });
  }

  Result<Account> look_up(std::string_view name, Log&) override {
    return unless_stalled([&]() -> Result<Account> {
      PEP_ASSIGN(LdapConnection connection, connect());
      PEP_ASSIGN(User user, find(connection, name));
      return std::move(user.account);
    });
  }

 private:
  struct User {
    std::string dn;
    Account account;
  };

  template <typename Question>
  Result<Account> unless_stalled(const Question& ask) {
    net::StallGuard::Call call(stall_guard_);
    if (!call.is_allowed()) {
      return fail(code::registry_unavailable,
                  "{} has stopped answering, and other calls are waiting", server_.url);
    }
    const auto began = std::chrono::steady_clock::now();
    Result<Account> account = ask();
    // libldap has no one status for a wait that ran out.
    if (!account && account.error().code == code::registry_unavailable &&
        std::chrono::steady_clock::now() - began > server_.timeout / 2) {
      call.time_out();
    }
    return account;
  }

  Result<Account> check_password(std::string_view name, std::string_view password) const {
    PEP_ASSIGN(LdapConnection connection, connect());
    Result<User> user = find(connection, name);
    if (!user) {
      if (user.error().code == code::registry_unavailable) return Failure(user.error());
      // The same round trip as for a wrong password.
      PEP_CHECK(connection.bind("cn=saml-pep-nobody," + search_.base, "none"));
      return fail(code::failed_authentication, "{}", user.error().reason);
    }
    PEP_ASSIGN(const bool accepted, connection.bind(user->dn, password));
    if (!accepted) return fail(code::failed_authentication, "the bind as {} was refused", user->dn);
    return std::move(user->account);
  }

  Result<LdapConnection> connect() const {
    PEP_ASSIGN(LdapConnection connection, LdapConnection::open(server_));
    if (options_.bind_dn.empty()) return connection;
    PEP_ASSIGN(const bool accepted, connection.bind(options_.bind_dn, options_.bind_password));
    if (accepted) return connection;
    return fail(code::registry_unavailable, "{} refused the password of {}", server_.url,
                options_.bind_dn);
  }

  Result<User> find(LdapConnection& connection, std::string_view name) const {
    LdapSearch search = search_;
    search.filter = fmt::format("(&{}({}={}))", search_.filter, search_.attributes.front(),
                                escape_filter_value(name));
    PEP_ASSIGN(std::vector<LdapEntry> entries, connection.search(search));
    if (entries.size() != 1) {
      const Code code = entries.empty() ? code::unknown_user : code::failed_authentication;
      return fail(code, "{} entry under {} has that {}", entries.empty() ? "no" : "more than one",
                  search_.base, search_.attributes.front());
    }
    // A directory also matches other spacing and look-alike letters. Each such spelling would get
    // its own allowance of failures, so only the case of ASCII letters may differ.
    saml::Attributes& attributes = entries.front().attributes;
    const std::vector<std::string> names = std::move(attributes.front().values);
    const auto spelled = std::find_if(names.begin(), names.end(), [&](const std::string& listed) {
      return equals_ignoring_case(listed, name);
    });
    if (spelled == names.end()) {
      return fail(code::failed_authentication, "{} spells its {} otherwise, or hides it",
                  entries.front().dn, search_.attributes.front());
    }
    attributes.erase(attributes.begin());
    std::erase_if(attributes, [](const saml::Attribute& each) { return each.values.empty(); });
    return User{entries.front().dn, {*spelled, std::move(attributes)}};
  }

  const LdapOptions options_;
  const LdapServer server_;
  const LdapSearch search_;
  net::StallGuard stall_guard_;
};

Result<LdapServer> server_in(const LDAPURLDesc& url, const LdapOptions& options) {
  const std::string_view host = url.lud_host != nullptr ? url.lud_host : "";
  const std::string address =
      fmt::format(fmt::runtime(contains(host, ":") ? "[{}]:{}" : "{}:{}"), host, url.lud_port);
  const Result<Url> as_web = parse_url("http://" + address);
  if (host.empty() || !as_web) return fail(code::bad_configuration, "the LDAP URL needs one host");
  const std::string scheme = to_lower(url.lud_scheme);
  return LdapServer{
      .url = fmt::format("{}://{}", scheme, address),
      .start_tls = scheme == "ldap" && !(as_web->is_loopback() && options.ca_file.empty()),
      .ca_file = options.ca_file,
      .timeout = options.timeout};
}

Result<void> check_attribute_name(std::string_view name) {
  const auto fits = [](char c) { return is_alnum(c) || c == '-' || c == '.' || c == ';'; };
  if (name.empty() || !std::all_of(name.begin(), name.end(), fits)) {
    return fail(code::bad_configuration, "\"{}\" is not an attribute; list each by name", name);
  }
  if (starts_with_ignoring_case(name, "userPassword")) {
    return fail(code::bad_configuration, "{} must not go into tokens", name);
  }
  return {};
}

Result<std::string> filter_in(const LDAPURLDesc& url) {
  std::string filter = url.lud_filter != nullptr ? url.lud_filter : "objectClass=*";
  if (!filter.starts_with('(')) filter = "(" + filter + ")";
  if (std::count(filter.begin(), filter.end(), '(') !=
      std::count(filter.begin(), filter.end(), ')')) {
    return fail(code::bad_configuration, "the filter {} has unbalanced parentheses", filter);
  }
  return filter;
}

Result<LdapSearch> search_in(const LDAPURLDesc& url) {
  // libldap reports an absent scope as `base`, which could hold one user at most.
  LdapSearch search{.base = url.lud_dn != nullptr ? url.lud_dn : "",
                    .scope = url.lud_scope <= LDAP_SCOPE_BASE ? LDAP_SCOPE_SUBTREE : url.lud_scope};
  if (search.base.empty()) {
    return fail(
        code::bad_configuration,
        "the LDAP URL needs a base, as in ldaps://host/ou=people,dc=example,dc=org?uid,mail");
  }
  for (char** name = url.lud_attrs; name != nullptr && *name != nullptr; ++name) {
    PEP_CHECK(check_attribute_name(*name));
    search.attributes.emplace_back(*name);
  }
  if (search.attributes.empty()) search.attributes.emplace_back("uid");
  PEP_ASSIGN(search.filter, filter_in(url));
  return search;
}

}  // namespace

bool is_ldap_url(std::string_view text) {
  return starts_with_ignoring_case(text, "ldap://") || starts_with_ignoring_case(text, "ldaps://");
}

Result<std::unique_ptr<UserRegistry>> open_ldap_registry(LdapOptions options) {
  LDAPURLDesc* parsed = nullptr;
  const bool valid = is_ldap_url(options.url) && ldap_url_parse(options.url.c_str(), &parsed) == 0;
  const Handle<LDAPURLDesc, ldap_free_urldesc> url(parsed);
  if (!valid || url->lud_exts != nullptr) {
    return fail(code::bad_configuration, "expected ldaps://host/base?attributes?scope?filter");
  }
  if (options.bind_dn.empty() != options.bind_password.empty()) {
    return fail(code::bad_configuration,
                "bind-dn= and a password in bind-password-file= go together");
  }
  PEP_ASSIGN(LdapServer server, server_in(*url, options));
  PEP_ASSIGN(LdapSearch search, search_in(*url));
  return std::unique_ptr<UserRegistry>(
      std::make_unique<LdapRegistry>(std::move(options), std::move(server), std::move(search)));
}

}  // namespace pep::sts
