#pragma once

#include <unistd.h>

#include <algorithm>
#include <deque>
#include <filesystem>
#include <string>
#include <vector>

#include "base/file.h"
#include "base/text.h"
#include "config/directive.h"
#include "gate/exchange.h"
#include "gate/gate.h"
#include "gate/pipeline.h"
#include "net/http_client.h"
#include "store/store.h"
#include "support/doubles.h"
#include "support/files.h"
#include "support/samples.h"

namespace pep::sample {

/// A file that an earlier release wrote, at kNow and with the keys of samples.h.
inline std::string stored_file(std::string_view name) {
  return must(read_file(test::project_path("tests/unit/gate/stored/").append(name)));
}

/// The text after `name` in stored/values.txt.
inline std::string stored_value(std::string_view name) {
  static const std::string all = stored_file("values.txt");
  for (std::string_view line : split(all, '\n')) {
    if (take_until(line, ' ') == name) return std::string(line);
  }
  throw std::runtime_error("no stored value " + std::string(name));
}

/// The gate of https://site.test at kNow, with no server around it and no network. It begins with
/// the store in stored/.
class RunningSite {
 public:
  struct Location {
    std::string_view prefix;
    std::string directives;
  };

  /// Directives are lines of unquoted words. Their relative paths begin in `folder`.
  RunningSite(const test::ScratchDir& folder, std::string_view directives,
              const std::vector<Location>& locations)
      : folder_(folder.path()) {
    clock.set(kNow);
    folder.write("idp.xml", entity());
    folder.write("peer.crt", peer_key().certificate.pem());
    folder.write("state/key-pair-1.pem", site_key().key.pem() + site_key().certificate.pem());
    folder.write("state/store.lmdb", stored_file("store.lmdb"));
    std::filesystem::permissions(folder_ + "/state", std::filesystem::perms::owner_all);
    apply("PepStateDir state", configuration_.global());
    apply(R"(PepBaseUrl https://site.test
             PepEntityId urn:site
             PepIdpMetadata idp.xml
             PepTrustSender urn:idp peer.crt
             PepTrustIssuer urn:idp peer.crt unencrypted)",
          site_block_);
    apply(directives, site_block_);
    const config::Settings& server = merge(keep(configuration_.global_settings()), site_block_);
    for (const Location& location : locations) {
      config::Block& block = configuration_.new_block();
      apply(location.directives, block);
      locations_.emplace_back(location.prefix, &merge(server, block));
    }
    locations_.emplace_back("", &server);
    gate_ = must(
        gate::Gate::create(configuration_, {&server, 1},
                           {clock, log, std::make_shared<NoNetwork>(), {geteuid(), getegid()}}));
    gate_->start_worker();
  }

  const gate::Site& site() const { return *gate_->site_of(0); }
  const gate::Address& address() const { return site().addresses[0]; }
  store::Store& store() const { return *site().store; }

  /// Takes "METHOD TARGET", lines of headers, an empty line and the body.
  gate::Verdict send(std::string_view text) const {
    std::string_view target = take_until(text, '\n');
    gate::Request request{.method = take_until(target, ' '), .client_address = "192.0.2.1"};
    request.target = request.query = target;
    const std::string path = percent_decode(take_until(request.query, '?')).value_or("/");
    request.path = path;
    gate::Visit visit;
    std::deque<std::string> rewritten;
    for (std::string_view line; !(line = take_until(text, '\n')).empty();) {
      const std::string_view name = take_until(line, ':');
      using Action = gate::Scrubber::Action;
      const Action action =
          site().scrubber.judge(name, trim(line), rewritten.emplace_back(), visit.cookies);
      if (action == Action::keep) request.headers.push_back({name, trim(line)});
      if (action == Action::rewrite) request.headers.push_back({name, rewritten.back()});
    }
    const std::string length = std::to_string(text.size());
    request.headers.push_back({"Host", "site.test"});
    request.headers.push_back({"Content-Length", length});
    request.has_body = !text.empty();
    request.body = text;
    if (gate::is_endpoint(site(), path)) {
      return gate::answer_endpoint({site(), site().settings, request, visit});
    }
    const auto location = std::ranges::find_if(
        locations_, [&](const auto& entry) { return path.starts_with(entry.first); });
    const gate::Call call{site(), *location->second, request, visit};
    gate::Verdict verdict = gate::guard(call);
    const bool has_passed = std::holds_alternative<gate::Pass>(verdict.outcome);
    return has_passed && gate::is_served(call.location) ? gate::serve(call) : verdict;
  }

  test::ManualClock clock;
  test::RecordingLog log;

 private:
  struct NoNetwork final : net::HttpClient {
    Result<net::HttpResponse> send(const net::HttpRequest& /*request*/) override {
      return fail(code::overloaded, "this site has no network");
    }
  };

  void apply(std::string_view lines, config::Block& block) {
    for (const std::string_view line : split(lines, '\n')) {
      const std::vector<std::string_view> words = split_words(line);
      const auto all = config::directives();
      const auto directive = std::ranges::find(all, words.at(0), &config::Directive::name);
      if (directive == all.end()) throw std::runtime_error("no directive: " + std::string(line));
      must(configuration_.apply(*directive, {words.begin() + 1, words.end()},
                                {block, site_block_, {"sample", 1}, folder_, log}));
    }
  }

  const config::Settings& keep(const config::Settings& settings) {
    return settings_.emplace_back(settings);
  }

  const config::Settings& merge(const config::Settings& outer, const config::Block& inner) {
    return keep(config::Settings::merge(outer, keep(config::Settings(inner))));
  }

  std::string folder_;
  config::Configuration configuration_;
  config::Block& site_block_ = configuration_.new_block();
  std::deque<config::Settings> settings_;
  std::vector<std::pair<std::string_view, const config::Settings*>> locations_;
  std::unique_ptr<gate::Gate> gate_;
};

/// A request that posts `message` by the POST binding.
inline std::string posted(std::string_view endpoint, std::string_view field,
                          std::string_view message, std::string_view cookies = "") {
  return fmt::format(
      "POST /saml/{}\nContent-Type: application/x-www-form-urlencoded\nCookie: {}\n\n{}", endpoint,
      cookies, Form().add(field, base64_encode(message)).encode());
}

/// The signed response for `user`, whose name is also the ID of the assertion.
inline std::string login_response(std::string_view user, std::string_view request_id) {
  const auto adapted = [&](const std::string& xml) {
    return replaced(replaced(xml, "_request", request_id), "/acs", "/saml/acs");
  };
  const std::string assertion = replaced(adapted(saml::fixture::kAssertion), "alice", user);
  return adapted(
      saml::fixture::response_around(signed_by_peer(replaced(assertion, "_assertion", user))));
}

/// The cookie that an answer sets for a session, or nothing.
inline std::string session_cookie_in(const gate::Verdict& verdict) {
  for (const Field& header : std::get<gate::Response>(verdict.outcome).headers) {
    if (header.name != "Set-Cookie" || !contains(header.value, "-s=")) continue;
    return header.value.substr(0, header.value.find(';'));
  }
  return {};
}

/// Whom the application is told of; "refused" if the request does not reach it.
inline std::string user_in(const gate::Verdict& verdict) {
  const auto* pass = std::get_if<gate::Pass>(&verdict.outcome);
  return pass != nullptr ? pass->user : "refused";
}

inline std::string signed_logout_of(std::string_view user, std::string_view id) {
  return signed_by_peer(replaced(replaced(replaced(logout_request(), "alice", user), "_logout", id),
                                 "/slo", "/saml/slo"));
}

}  // namespace pep::sample
