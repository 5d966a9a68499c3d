#include "gate/federation/download.h"

#include "base/text.h"
#include "base/url.h"
#include "gate/federation/acceptance.h"
#include "gate/federation/codes.h"

namespace pep::gate::federation {
namespace {

net::HttpRequest metadata_request(const config::MetadataSource& source, const std::string& url,
                                  const saml::MetadataIndex* held, DownloadLimits limits) {
  const bool is_query = source.kind == config::MetadataSource::Kind::mdq;
  net::HttpRequest request{
      .url = url,
      .headers = {{"Accept", fmt::format("application/samlmetadata+xml{}",
                                         is_query ? "" : ", application/xml;q=0.9, */*;q=0.1")}},
      .tls = {.authorities = source.authorities},
      .timeout = limits.time,
      .max_answer_bytes = limits.bytes,
      // Unsigned metadata by plain http is trusted only because it comes from this machine.
      .follow_redirects = !source.signers.empty() || starts_with_ignoring_case(url, "https:"),
      .proxy_from_environment = !parse_url(url).map(&Url::is_loopback).value_or(false)};
  if (held == nullptr) return request;
  const saml::Edition& edition = held->edition();
  if (!edition.tag.empty()) request.headers.push_back({"If-None-Match", edition.tag});
  if (!edition.modified.empty()) request.headers.push_back({"If-Modified-Since", edition.modified});
  return request;
}

Result<Download> read_answer(const config::MetadataSource& source, const net::HttpResponse& answer,
                             bool was_conditional, Time now) {
  const int status = answer.status;
  if (status == 304 && was_conditional) return Download{Download::Outcome::unchanged};
  if (status == 404 || status == 410) return Download{Download::Outcome::absent};
  if (status >= 500 || status == 429) {
    return fail(code::metadata_unavailable, "it answered with status {}", status);
  }
  if (status != 200) {
    return fail(code::bad_metadata,
                "it answered with status {}; name the URL of the metadata itself, which must open "
                "without a login",
                status);
  }
  PEP_ASSIGN(saml::Metadata metadata, read_document(source, answer.body, now));
  saml::Edition edition{.tag = std::string(answer.header("ETag")),
                        .modified = std::string(answer.header("Last-Modified")),
                        .valid_until = end_of_use(metadata),
                        .cache_duration = metadata.cache_duration,
                        .remarks = metadata.skipped,
                        .is_lone_entity = !metadata.is_aggregate};
  PEP_CHECK(check_not_expired(edition.valid_until, now));
  return Download{Download::Outcome::changed, std::move(metadata), std::move(edition)};
}

}  // namespace

Result<Download> download(net::HttpClient& http, const config::MetadataSource& source,
                          const std::string& url, const saml::MetadataIndex* held,
                          DownloadLimits limits, Time now) {
  PEP_ASSIGN(const net::HttpResponse answer,
             http.send(metadata_request(source, url, held, limits)));
  Result<Download> result = read_answer(source, answer, held != nullptr, now);
  if (!result) return within(url.substr(0, url.find('?')), result.error());
  return result;
}

bool is_outage(const Error& error) {
  return error.code == code::peer_unreachable || error.code == code::peer_timeout ||
         error.code == code::metadata_unavailable;
}

}  // namespace pep::gate::federation
