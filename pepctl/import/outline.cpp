#include "import/outline.h"

#include <algorithm>

#include "base/text.h"
#include "base/url.h"

namespace pep::ctl {
namespace {

bool is_condition(const Node& node) {
  return (starts_with_ignoring_case(node.name, "If") && !node.is("If")) ||
         starts_with_ignoring_case(node.name, "Limit");
}

class Outliner {
 public:
  Outliner(const Peer& peer, Draft& draft) : peer_(peer), draft_(draft) {}

  Outline run(const Node& root) {
    hosts_.emplace_back();
    open_section(root, hosts_.front());
    const Host& main = hosts_.front();
    const bool main_has_peer = has_peer(main);
    for (Host& host : hosts_) {
      const bool is_main = &host == &main;
      if (is_main ? hosts_.size() > 1 : !main_has_peer && !has_peer(host)) continue;
      if (!is_main) host.in_effect = main.sections;
      host.in_effect.insert(host.in_effect.end(), host.sections.begin(), host.sections.end());
      outline_.hosts.push_back(host);
    }
    return std::move(outline_);
  }

 private:
  bool has_peer(const Host& host) const {
    return std::ranges::any_of(host.sections, [&](const Section* section) {
      return std::ranges::any_of(section->items, [&](const Item& item) {
        return peer_.owns(*item.node) &&
               (section->node->line != 0 || item.node->is("MellonEnable"));
      });
    });
  }

  void open_section(const Node& node, Host& host) {
    Section& section = outline_.sections.emplace_back(Section{&node});
    host.sections.push_back(&section);
    collect({&node}, section, host);
  }

  void collect(const Item& container, Section& section, Host& host) {
    for (const Node& node : container.node->children) {
      Item item{&node, container.is_conditional, container.is_negated};
      const bool names_peer = contains(node.word(0), peer_.module);
      if (!node.is_section) {
        section.items.push_back(item);
        convert_common(node, names_peer);
      } else if (node.is("IfModule") && names_peer) {
        // Else its content would vanish with the peer, and leave everything open.
        if (node.word(0).starts_with('!')) {
          draft_.retire_whole(node);
        } else {
          draft_.retire(node);
          collect(item, section, host);
        }
      } else if (starts_with_ignoring_case(node.name, "Require")) {
        section.items.push_back(item);
        item.is_negated |= node.is("RequireNone");
        collect(item, section, host);
      } else if (is_condition(node)) {
        item.is_conditional = true;
        collect(item, section, host);
      } else {
        open_section(node, node.is("VirtualHost") ? hosts_.emplace_back() : host);
      }
    }
  }

  void convert_common(const Node& node, bool names_peer) {
    if (node.is("LoadModule") && names_peer) {
      const std::string_view path = node.word(1);
      draft_.replace(node, {"LoadModule", "auth_saml_module",
                            std::string(path.substr(0, path.rfind('/') + 1)) + "mod_auth_saml.so"});
    } else if (node.is("AuthType") && peer_.owns(node)) {
      draft_.replace(node, {"AuthType", "SAML"});
    } else if (node.is("SetHandler") && starts_with_ignoring_case(node.word(0), peer_.prefix)) {
      draft_.retire(node);
    } else if (node.is("AllowOverride") && !equals_ignoring_case(node.word(0), "None")) {
      draft_.omit(node.where(),
                  ".htaccess files were not read; move their access rules here, above all any "
                  "within <IfModule>");
    }
  }

  const Peer& peer_;
  Draft& draft_;
  Outline outline_;
  std::deque<Host> hosts_;
};

}  // namespace

bool Peer::owns(const Node& node) const {
  return starts_with_ignoring_case(node.name, prefix) ||
         (node.is("AuthType") && equals_ignoring_case(node.word(0), auth_type)) ||
         (node.is("Require") &&
          (starts_with_ignoring_case(node.word(0), prefix) ||
           starts_with_ignoring_case(node.word(1), fmt::format("{}-", prefix))));
}

bool Peer::is_used_in(const Node& node) const {
  return owns(node) || (node.is("IfModule") && contains(node.word(0), module)) ||
         std::ranges::any_of(node.children, [&](const Node& child) { return is_used_in(child); });
}

const Node* Section::last(std::string_view name) const {
  const Node* found = nullptr;
  for (const Item& item : items) {
    if (item.node->is(name)) found = item.node;
  }
  return found;
}

bool Section::may_enclose(const Section& inner) const {
  const auto is_plain = [](const Node& section) {
    return (section.is("Location") || section.is("Directory")) && section.words.size() == 1 &&
           section.word(0).find_first_of("*?[$") == std::string_view::npos;
  };
  if (&inner == this || inner.node->line == 0 || inner.node->is("VirtualHost")) return false;
  if (!is_plain(*node) || !is_plain(*inner.node)) return true;
  // httpd merges every <Directory> before any <Location>.
  return node->is(inner.node->name) ? inner.node->word(0).starts_with(node->word(0))
                                    : node->is("Directory");
}

Outline make_outline(const Node& root, const Peer& peer, Draft& draft) {
  return Outliner(peer, draft).run(root);
}

Result<std::string> base_url_of(const Host& host, const std::string& given) {
  if (!given.empty()) return given;
  const Section& own = *host.sections.front();
  const Node* name = own.last("ServerName");
  if (name == nullptr) {
    return fail(code::bad_request, "{} has no ServerName; give the site's address with --base-url",
                host.node().where());
  }
  if (contains(name->word(0), "://")) return std::string(name->word(0));
  const Result<Url> parsed = parse_url(fmt::format("https://{}", name->word(0)));
  if (!parsed) return within(name->where() + " (use --base-url)", parsed.error());
  Url url = *parsed;
  const std::string_view address = host.node().word(0);
  const int64_t port = parse_integer(address.substr(address.rfind(':') + 1)).value_or(443);
  const Node* tls = own.last("SSLEngine");
  const bool has_tls = tls != nullptr && is_switched_on(tls->word(0));
  // Without TLS, any but a local site stands behind a balancer, whose port is the usual one.
  if (!has_tls && url.is_loopback()) url.scheme = "http";
  if (!contains(name->word(0), ":") && (has_tls || url.is_loopback()))
    url.port = static_cast<int>(port);
  return url.origin();
}

bool is_switched_on(std::string_view word) {
  return word == "1" || equals_ignoring_case(word, "on") || equals_ignoring_case(word, "true");
}

}  // namespace pep::ctl
