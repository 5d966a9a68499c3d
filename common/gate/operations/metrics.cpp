// The location with PepMetrics. The figures are those of the whole server, not of one site.

#include "gate/federation/federation.h"
#include "gate/operations/exposition.h"
#include "gate/operations/state.h"

namespace pep::gate::operations {
namespace {

int64_t figure(uint64_t count) { return static_cast<int64_t>(count); }

int64_t seconds_between(Time from, Time to) {
  return std::chrono::floor<std::chrono::seconds>(to - from).count();
}

void expose_events(Exposition& out, const Counters& counters) {
  const auto outcome = [&](std::string_view name, Count count) {
    out.sample({{"outcome", name}}, figure(counters.total(count)));
  };
  const auto single = [&](std::string_view name, Count count, std::string_view help) {
    out.family(name, "counter", help);
    out.sample({}, figure(counters.total(count)));
  };
  out.family("logins_total", "counter", "Answers of identity providers, by outcome.");
  outcome("success", Count::login_success);
  outcome("failure", Count::login_failure);
  single("logouts_total", Count::logout, "Sessions ended by a logout.");
  single("tokens_issued_total", Count::token_issued, "Tokens issued.");
  out.family("decisions_total", "counter", "Requests to protected locations, by outcome.");
  outcome("permit", Count::permit);
  outcome("deny", Count::deny);
  outcome("challenge", Count::challenge);
  outcome("error", Count::error);
  single("shadow_refusals_total", Count::shadow_deny,
         "Requests that a shadow policy would refuse.");
  out.family("refusals_total", "counter", "Refusals, by error code.");
  for (const auto& [name, total] : counters.refusals()) out.sample({{"code", name}}, figure(total));
  single("audit_lines_lost_total", Count::audit_line_lost,
         "Audit lines that could not be written.");
}

void expose_caches(Exposition& out, const Counters& counters) {
  constexpr std::pair<Cache, std::string_view> kCacheNames[] = {
      {Cache::session, "session"}, {Cache::token, "token"}, {Cache::onward_token, "onward_token"}};
  out.family("cache_lookups_total", "counter", "Look-ups in the caches of the workers.");
  for (const auto& [cache, name] : kCacheNames) {
    out.sample({{"cache", name}, {"result", "hit"}}, figure(counters.total(cache, true)));
    out.sample({{"cache", name}, {"result", "miss"}}, figure(counters.total(cache, false)));
  }
}

void expose_histogram(Exposition& out, std::string_view work, const Counters::Histogram& times) {
  int64_t count = 0;
  for (size_t i = 0; i < times.buckets.size(); ++i) {
    count += figure(times.buckets[i]);
    const std::string bound =
        i < Counters::kBounds.size()
            ? fmt::format("{}", static_cast<double>(Counters::kBounds[i]) / 1e6)
            : "+Inf";
    out.sample({{"work", work}, {"le", bound}}, count, "_bucket");
  }
  out.sample({{"work", work}}, fmt::format("{}", static_cast<double>(times.nanoseconds) / 1e9),
             "_sum");
  out.sample({{"work", work}}, count, "_count");
}

void expose_store(Exposition& out, Exchange& exchange, Stores& stores) {
  if (!stores.is_used()) return;
  const bool is_up = stores.check_health(exchange).has_value();
  out.family("store_up", "gauge", "Whether the store works.");
  out.sample({}, is_up ? 1 : 0);
  if (!is_up) return;
  if (const Result<size_t> sessions = stores.count_sessions(exchange.now)) {
    out.family("sessions", "gauge", "Live sessions in the store; with Redis, of all machines.");
    out.sample({}, figure(*sessions));
  }
}

void expose_certificates(Exposition& out, const std::deque<Site>& sites, Time now) {
  out.family("certificate_seconds_left", "gauge", "Time until a certificate of ours expires.");
  for (const Site& site : sites) {
    for (const crypto::KeyPair& pair : site.key_pairs) {
      const crypto::Certificate& certificate = pair.certificate;
      out.sample({{"subject", certificate.subject()}, {"fingerprint", certificate.fingerprint()}},
                 seconds_between(now, certificate.not_after()));
    }
  }
}

void expose_metadata(Exposition& out, const std::deque<Site>& sites, Time now) {
  using Source = federation::SourceStatus;
  std::vector<Source> sources;
  for (const Site& site : sites) {
    for (Source& source : federation::status(site, now)) sources.push_back(std::move(source));
  }
  const auto gauge = [&](std::string_view name, std::string_view help, const auto& value_of) {
    out.family(name, "gauge", help);
    for (const Source& source : sources) {
      const std::optional<int64_t> value = value_of(source);
      if (value) out.sample({{"source", source.name}}, *value);
    }
  };
  const auto span = [](std::optional<Time> from, std::optional<Time> to) {
    return from && to ? std::optional(seconds_between(*from, *to)) : std::nullopt;
  };
  gauge("metadata_up", "Whether logins can use a source of metadata.",
        [](const Source& source) { return source.usable ? 1 : 0; });
  gauge("metadata_fresh", "Whether its last refresh worked.",
        [](const Source& source) { return source.fresh ? 1 : 0; });
  gauge("metadata_providers", "Its identity providers.",
        [](const Source& source) { return figure(source.providers); });
  gauge("metadata_age_seconds", "Time since its last refresh.",
        [&](const Source& source) { return span(source.refreshed, now); });
  gauge("metadata_seconds_left", "Time until its validUntil.",
        [&](const Source& source) { return span(now, source.valid_until); });
  gauge("metadata_certificate_seconds_left",
        "Time until the certificate of its signer, or of its only provider, expires.",
        [&](const Source& source) { return span(now, source.certificate_expires); });
}

}  // namespace

Result<Response> serve(Exchange& exchange) {
  const std::string_view method = exchange.request.method;
  if (method != "GET" && method != "HEAD") {
    exchange.answer_headers.push_back({"Allow", "GET, HEAD"});
    return fail(code::wrong_method, "the metrics take GET, not {}", method);
  }
  PEP_CHECK(exchange.allow_waiting());
  State& state = state_of(exchange);
  const std::deque<Site>& sites = exchange.site.gate.sites();
  Exposition out;
  expose_events(out, *state.counters);
  expose_caches(out, *state.counters);
  out.family("latency_seconds", "histogram", "Time that the module spent on a request.");
  expose_histogram(out, "request", state.counters->histogram(Work::request));
  expose_histogram(out, "endpoint", state.counters->histogram(Work::endpoint));
  expose_store(out, exchange, state.stores);
  expose_certificates(out, sites, exchange.now);
  expose_metadata(out, sites, exchange.now);
  return Response{200, std::string(Exposition::kContentType), out.finish()};
}

}  // namespace pep::gate::operations
