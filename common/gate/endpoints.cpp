#include "gate/endpoints.h"

#include "base/text.h"
#include "gate/endpoint_layout.h"
#include "gate/operations/operations.h"
#include "gate/sso/sso.h"

namespace pep::gate {
namespace {

struct EndpointEntry {
  std::string_view name;
  std::string_view methods;
  bool needs_providers;
  Result<Response> (*run)(Exchange&, const Address&);
};

Result<Response> serve_metadata(Exchange& /*exchange*/, const Address& address) {
  return Response{200, "application/samlmetadata+xml", address.metadata};
}

constexpr EndpointEntry kEndpoints[] = {
    {"metadata", "GET, HEAD", false, serve_metadata},
    {"health", "GET, HEAD", false, operations::health},
    {"login", "GET, HEAD", true, sso::login},
    {"acs", "GET, POST", true, sso::consume},
    {"return", "GET", true, sso::come_back},
    {"session", "GET, HEAD", true, sso::show_session},
    {"logout", "GET, POST", true, sso::logout},
    {"slo", "GET, POST", true, sso::single_logout},
};

// "acs" for /saml/acs and /saml/acs/more. Nothing for a path that is not ours.
std::optional<std::string_view> endpoint_name(const Address& address, std::string_view path) {
  if (!address.entity_path.empty() && path == address.entity_path) return "metadata";
  const size_t size = address.endpoint_path.size();
  if (path.size() <= size || path[size] != '/' || !path.starts_with(address.endpoint_path)) {
    return std::nullopt;
  }
  path.remove_prefix(size + 1);
  return take_until(path, '/');
}

}  // namespace

bool is_endpoint(const Site& site, std::string_view path) {
  for (const Address& address : site.addresses) {
    if (endpoint_name(address, path)) return true;
    if (path == address.endpoint_path) {
      return site.settings.get(config::kEndpointLayout) == config::EndpointLayout::zxid;
    }
  }
  return false;
}

std::optional<Target> translated_target(const Site& site, const Request& request) {
  if (!site.settings.has(config::kEndpointLayout)) return std::nullopt;
  for (const Address& address : site.addresses) {
    if (!request.path.starts_with(address.endpoint_path)) continue;
    std::optional<OwnTarget> own =
        own_target(site.settings.get(config::kEndpointLayout),
                   request.path.substr(address.endpoint_path.size()), request);
    if (!own) continue;
    return Target{fmt::format("{}/{}", address.endpoint_path, own->endpoint),
                  std::move(own->query)};
  }
  return std::nullopt;
}

Result<Response> dispatch_endpoint(Exchange& exchange) {
  PEP_ASSIGN(const Address* address, exchange.address());
  const Request& request = exchange.request;
  const std::optional<std::string_view> name = endpoint_name(*address, request.path);
  for (const EndpointEntry& entry : kEndpoints) {
    if (entry.name != name) continue;
    if (entry.needs_providers && !exchange.site.providers) {
      return fail(code::not_found, "this site has no PepIdpMetadata, and so no browser login");
    }
    for (const std::string_view method : split(entry.methods, ',')) {
      if (method == request.method) return entry.run(exchange, *address);
    }
    exchange.answer_headers.push_back({"Allow", std::string(entry.methods)});
    return fail(code::wrong_method, "{} takes {}, not {}", request.path, entry.methods,
                request.method);
  }
  return fail(code::not_found, "{} is none of our endpoints", request.path);
}

}  // namespace pep::gate
