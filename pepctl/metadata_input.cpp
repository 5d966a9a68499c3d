#include "metadata_input.h"

#include "base/file.h"
#include "net/http_client.h"

namespace pep::ctl {

Result<std::string> fetch_metadata(const config::MetadataSource& source) {
  if (source.kind == config::MetadataSource::Kind::local) return read_file(source.location);
  PEP_ASSIGN(net::HttpResponse answer,
             net::make_http_client()->send({.url = source.location,
                                            .tls = {.authorities = source.authorities},
                                            .timeout = std::chrono::minutes(5),
                                            .max_answer_bytes = kMaxFileSize,
                                            .follow_redirects = true,
                                            .proxy_from_environment = true}));
  if (answer.status == 200) return std::move(answer.body);
  return fail(code::bad_configuration, "{} answers with status {}", source.location, answer.status);
}

}  // namespace pep::ctl
