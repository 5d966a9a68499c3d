#include "import/shibboleth_file.h"

#include <algorithm>

#include "base/text.h"
#include "import/outline.h"
#include "server_config/whole_config.h"
#include "xml/document.h"

namespace pep::ctl {
namespace {

/// What a request map may say that guards a path.
constexpr std::string_view kGuardingSettings[] = {
    "authType",   "requireSession",       "requireSessionWith", "entityID", "entityIDSelf",
    "forceAuthn", "authnContextClassRef", "redirectErrors",     "path",     "url"};

xml::Element child_named(xml::Element parent, std::string_view name) {
  return parent.child({parent.ns(), name});
}

class ShibbolethReader {
 public:
  ShibbolethReader(const std::string& path, Draft& draft) : path_(path), draft_(draft) {}

  Result<ShibbolethSite> run(xml::Element root) {
    const xml::Element defaults = child_named(root, "ApplicationDefaults");
    if (!defaults) return fail(code::bad_configuration, "{} has no ApplicationDefaults", path_);
    copy(defaults, "entityID", "PepEntityId");
    copy(root, "clockSkew", "PepClockSkew");
    read_sessions(child_named(defaults, "Sessions"));
    if (const std::string_view signing = defaults.trimmed_attribute("signing");
        signing == "true" || signing == "front") {
      site_.lines.push_back({"PepSignRequests", "on"});
    }
    for (const xml::Element part : defaults.children()) PEP_CHECK(read_part(part));
    site_.lines.insert(site_.lines.end(), keys_.begin(), keys_.end());
    for (const xml::Element part : defaults.children()) PEP_CHECK(read_filter(part));
    check_restrictions(defaults);
    check_request_map(child_named(root, "RequestMapper"));
    write_attributes(defaults);
    return std::move(site_);
  }

 private:
  std::string where(xml::Element element) const {
    return fmt::format("{}:{}", path_, element.line());
  }
  std::string file(std::string_view name) const { return path_from(folder_of(path_), name); }

  void copy(xml::Element element, std::string_view attribute, const char* directive) {
    const std::string_view value = element.trimmed_attribute(attribute);
    if (!value.empty() && value != "0") site_.lines.push_back({directive, std::string(value)});
  }

  void doubt(xml::Element element, std::string_view what) {
    site_.doubt = fmt::format("{} in {} is not understood", what, where(element));
  }

  void read_sessions(xml::Element sessions) {
    const std::string_view handler = sessions.trimmed_attribute("handlerURL");
    if (!handler.empty() && !handler.starts_with('/'))
      doubt(sessions, "a handlerURL that is no path");
    site_.lines.push_back(
        {"PepEndpointPrefix", std::string(handler.starts_with('/') ? handler : "/Shibboleth.sso")});
    site_.lines.push_back({"PepEndpointLayout", "shibboleth"});
    copy(sessions, "lifetime", "PepSessionLifetime");
    copy(sessions, "timeout", "PepSessionIdle");
    copy(sessions, "maxTimeSinceAuthn", "PepMaxLoginAge");
    if (is_switched_on(sessions.trimmed_attribute("checkAddress"))) {
      draft_.omit(where(sessions), "checkAddress is dropped: the client's address is not compared");
    }
    for (const xml::Element part : sessions.children()) {
      if (part.local_name() == "SSO") {
        read_login(part);
      } else if (part.local_name() == "Logout") {
        if (!contains(part.text(), "SAML2")) site_.lines.push_back({"PepSingleLogout", "off"});
      } else if (part.local_name().starts_with("SessionInitiator")) {
        doubt(part, "SessionInitiator");
      } else if (const std::string_view type = part.trimmed_attribute("type");
                 type != "MetadataGenerator" && type != "Session") {
        draft_.omit(where(part), fmt::format("{} {} is dropped", part.local_name(), type));
      }
    }
  }

  void read_login(xml::Element login) {
    copy(login, "entityID", "PepIdp");
    if (!login.attribute("entityID")) copy(login, "discoveryURL", "PepDiscovery");
    copy(login, "NameIDFormat", "PepNameIdPolicy");
    if (is_switched_on(login.trimmed_attribute("forceAuthn")))
      site_.lines.push_back({"PepForceAuthn", "on"});
    const std::vector<std::string_view> classes =
        split_words(login.trimmed_attribute("authnContextClassRef"));
    if (!classes.empty()) {
      Line& line = site_.lines.emplace_back(Line{"PepAuthnContext"});
      line.insert(line.end(), classes.begin(), classes.end());
    }
    if (is_switched_on(login.trimmed_attribute("ECP"))) {
      draft_.omit(where(login), "ECP is dropped: add PepEcp on, and register our metadata anew");
    }
  }

  Result<void> read_part(xml::Element part) {
    const std::string_view name = part.local_name();
    const std::string_view type = part.trimmed_attribute("type");
    if (type == "Chaining") {
      for (const xml::Element link : part.children()) PEP_CHECK(read_part(link));
    } else if (name == "MetadataProvider") {
      read_metadata_source(part);
    } else if (name == "CredentialResolver" && type == "File") {
      read_key_pair(part);
    } else if (name == "AttributeExtractor" && type == "XML") {
      return with_content(part, read_attribute_map);
    } else if (name == "MetadataFilter" || (name == "AttributeResolver" && type != "Query")) {
      doubt(part, name);
    } else if (name != "Sessions" && name != "AttributeFilter") {
      draft_.omit(where(part), fmt::format("{} is dropped", name));
    }
    return {};
  }

  Result<void> read_filter(xml::Element part) {
    if (part.local_name() != "AttributeFilter") return {};
    if (part.trimmed_attribute("type") == "XML") return with_content(part, apply_attribute_filter);
    doubt(part, "AttributeFilter");
    return {};
  }

  /// The content is in a file, or inline.
  Result<void> with_content(xml::Element part, void (*read)(xml::Element, ShibAttributes&)) {
    if (part.first_child()) {
      read(part.first_child(), site_.attributes);
      return {};
    }
    PEP_ASSIGN(const xml::Document document,
               xml::Document::load(file(part.trimmed_attribute("path"))));
    read(document.root(), site_.attributes);
    return {};
  }

  void read_key_pair(xml::Element resolver) {
    const auto path = [&](std::string_view attribute, std::string_view element) {
      const std::string inner = child_named(child_named(resolver, element), "Path").trimmed_text();
      return file(inner.empty() ? resolver.trimmed_attribute(attribute) : inner);
    };
    if (resolver.attribute("password")) {
      draft_.omit(
          where(resolver),
          "the password is dropped: put it into a file, and add passphrase-file= to PepKeyPair");
    }
    // The first signs.
    const bool signs = resolver.trimmed_attribute("use") != "encryption";
    const auto place =
        signs && !std::exchange(has_signing_key_, true) ? keys_.begin() : keys_.end();
    keys_.insert(place, {"PepKeyPair", path("key", "Key"), path("certificate", "Certificate")});
  }

  static std::string_view first_attribute(xml::Element element,
                                          std::initializer_list<const char*> names) {
    for (const char* name : names) {
      if (element.attribute(name)) return element.trimmed_attribute(name);
    }
    return {};
  }

  void read_metadata_source(xml::Element provider) {
    const std::string_view type = provider.trimmed_attribute("type");
    const std::string_view url = first_attribute(provider, {"url", "uri", "baseUrl"});
    const std::string_view local = first_attribute(provider, {"path", "file", "sourceDirectory"});
    Line line{"PepIdpMetadata", url.empty() ? file(local) : std::string(url)};
    if (type == "MDQ") line.emplace_back("mdq");
    bool is_understood =
        !(url.empty() && local.empty()) &&
        (type == "XML" || type == "MDQ" || type == "Folder" || type == "LocalDynamic");
    for (const xml::Element filter : provider.children()) {
      const std::string_view kind = filter.trimmed_attribute("type");
      if (filter.local_name() == "DiscoveryFilter" || kind == "EntityRole" ||
          kind == "EntityRoleWhiteList")
        continue;
      if (kind == "Signature" && filter.attribute("certificate")) {
        line.push_back("cert=" + file(filter.trimmed_attribute("certificate")));
      } else if (kind == "RequireValidUntil") {
        line.push_back(fmt::format("max-validity={}",
                                   filter.attribute("maxValidityInterval").value_or("604800")));
      } else {
        is_understood = false;
      }
    }
    if (is_understood) return site_.lines.push_back(std::move(line));
    draft_.omit(where(provider),
                "this MetadataProvider or one of its filters is not understood, so none of its "
                "providers is trusted; add a PepIdpMetadata with just those that you want");
  }

  void check_restrictions(xml::Element defaults) {
    for (const char* name : {"sessionHook", "attributePrefix", "requireSignedAssertions",
                             "requireAuthenticatedEncryption", "authnContextClassRef"}) {
      if (defaults.attribute(name)) doubt(defaults, name);
    }
  }

  // A map can guard paths of which httpd's own files say nothing.
  void check_request_map(xml::Element mapper) {
    for (xml::Element part = mapper; part; part = part.next_within(mapper)) {
      const std::string_view name = part.local_name();
      const std::string_view application = part.trimmed_attribute("applicationId");
      const bool is_plain = (name.starts_with("RequestMap") || name == "Host" || name == "Path") &&
                            (application.empty() || application == "default");
      const bool guards = std::ranges::any_of(kGuardingSettings, [&](std::string_view attribute) {
        return part.attribute(attribute).has_value();
      });
      if (!is_plain || guards) doubt(part, "the RequestMapper's " + std::string(name));
    }
  }

  void write_attributes(xml::Element defaults) {
    const std::string persistent = fmt::format("subject.{}", kPersistentIdName);
    bool needs_persistent_id = false;
    for (const auto& [id, attribute] : site_.attributes) {
      if (!attribute.doubt.empty()) {
        draft_.omit(path_,
                    fmt::format("the attribute {} is not passed on: {}", id, attribute.doubt));
        continue;
      }
      needs_persistent_id |= std::ranges::count(attribute.words, persistent) > 0;
      add_line({"PepVariable", id}, attribute.words);
      if (attribute.must_be_in_scope) add_line({"PepScopedAttribute"}, attribute.words);
    }
    if (needs_persistent_id)
      site_.lines.push_back({"PepPersistentId", std::string(kPersistentIdName)});
    Line user;
    for (const std::string_view id : split_words(defaults.trimmed_attribute("REMOTE_USER"))) {
      const auto found = site_.attributes.find(id);
      if (found == site_.attributes.end()) continue;
      if (!found->second.doubt.empty())
        doubt(defaults, fmt::format("REMOTE_USER's attribute {}", id));
      user.insert(user.end(), found->second.words.begin(), found->second.words.end());
    }
    user.emplace_back("unqualified");
    add_line({"PepUser"}, user);
  }

  void add_line(Line line, const Line& more) {
    line.insert(line.end(), more.begin(), more.end());
    site_.lines.push_back(std::move(line));
  }

  const std::string& path_;
  Draft& draft_;
  ShibbolethSite site_;
  std::vector<Line> keys_;
  bool has_signing_key_ = false;
};

}  // namespace

Result<ShibbolethSite> read_shibboleth_file(const std::string& path, Draft& draft) {
  PEP_ASSIGN(const xml::Document document, xml::Document::load(path));
  return ShibbolethReader(path, draft).run(document.root());
}

}  // namespace pep::ctl
