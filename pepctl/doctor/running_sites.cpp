// What the sites and their providers answer.

#include <algorithm>
#include <ctime>

#include "base/encoding.h"
#include "base/text.h"
#include "doctor/examination.h"
#include "net/http_client.h"
#include "terminal.h"

namespace pep::ctl {
namespace {

// A Date header has whole seconds, and takes a moment to arrive.
constexpr std::chrono::seconds kNoticeableOffset(10);

Result<net::HttpResponse> ask_site(const std::string& url, const std::string& authorities) {
  const Progress progress("Asking " + url);
  return net::make_http_client()->send(
      {.url = url, .tls = {authorities}, .timeout = std::chrono::seconds(5)});
}

void check_clock(Examination& examination, const std::string& url,
                 const net::HttpResponse& answer) {
  std::tm parts{};
  const std::string date(answer.header("Date"));
  if (strptime(date.c_str(), "%a, %d %b %Y %H:%M:%S GMT", &parts) == nullptr) return;
  const Duration offset = Time(std::chrono::seconds(timegm(&parts))) - system_clock().now();
  const Duration size = std::chrono::round<std::chrono::seconds>(std::chrono::abs(offset));
  if (size < kNoticeableOffset) return examination.ok("clock", url, "its clock agrees with ours");
  const std::string text = fmt::format("its clock is {} {} ours", format_duration(size),
                                       offset.count() > 0 ? "ahead of" : "behind");
  const std::string cure = "set both clocks by NTP; logins fail beyond PepClockSkew";
  const bool is_tolerated = std::ranges::all_of(examination.sites, [&](const Place* site) {
    return size < site->settings.get(config::kClockSkew);
  });
  is_tolerated ? examination.warn("clock", url, text, cure)
               : examination.fault("clock", url, text, cure);
}

void check_served_key(Examination& examination, const Place& site, const std::string& endpoints) {
  const std::vector<crypto::KeyPair>& pairs = site.settings.get(config::kKeyPairs);
  if (pairs.empty()) return;
  const std::string url = endpoints + "/metadata";
  const Result<net::HttpResponse> answer = ask_site(url, examination.authorities);
  if (answer && contains(answer->body, base64_encode(pairs.front().certificate.der()))) return;
  examination.fault("site", url, "the running server does not have the configured key",
                    "reload it; behind a balancer, give all machines the same PepKeyPair");
}

void check_running_site(Examination& examination, const Place& site, const Url& base) {
  const std::string endpoints =
      base.origin() + base.path + site.settings.get(config::kEndpointPrefix);
  const std::string url = endpoints + "/health";
  const Result<net::HttpResponse> answer = ask_site(url, examination.authorities);
  if (!answer) {
    return examination.fault("site", url, answer.error().reason,
                             "start the server, or correct PepBaseUrl; --ca names a private "
                             "authority, and --offline leaves this check out");
  }
  if (!answer->header("Content-Type").starts_with("application/json")) {
    return examination.fault(
        "site", url,
        fmt::format("something else than the module answers, with status {}", answer->status),
        "reload the server, and check that PepBaseUrl leads to this very site");
  }
  if (answer->status == 200) {
    examination.ok("site", url, "the site is running and well");
  } else {
    examination.fault("site", url, fmt::format("the site is unwell: {}", trim(answer->body)),
                      "the server's error log has the reason");
  }
  check_served_key(examination, site, endpoints);
}

}  // namespace

void check_running_sites(Examination& examination) {
  for (const Place* site : examination.sites) {
    for (const Url& base : site->settings.get(config::kBaseUrls))
      check_running_site(examination, *site, base);
  }
  for (const std::string& login_url : examination.provider_urls) {
    // Not the login page itself, which would log a broken request at the provider.
    const Result<Url> url = parse_url(login_url);
    if (!url) continue;
    if (const Result<net::HttpResponse> answer =
            ask_site(url->origin() + "/", examination.authorities)) {
      check_clock(examination, url->origin(), *answer);
    } else {
      examination.warn(
          "clock", url->origin(), "its clock could not be read: " + answer.error().reason,
          "none is needed if only browsers can reach the provider; keep both clocks on NTP");
    }
  }
}

}  // namespace pep::ctl
