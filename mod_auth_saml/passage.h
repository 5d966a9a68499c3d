#pragma once

// What we remember of a request, and how the gate is asked about it.

#include <memory>
#include <optional>
#include <string>

#include "gate/pipeline.h"
#include "request_body.h"
#include "server_api.h"

namespace pep::httpd {

/// What the gate let through.
struct Admission {
  gate::Pass pass;
  /// What it was judged by. httpd may yet change these without starting over.
  const ap_conf_vector_t* sections = nullptr;
  std::string path;
  std::string query;

  bool is_for(const request_rec* r) const {
    return sections == r->per_dir_config && path == view(r->uri) && query == view(r->args);
  }
};

/// Lasts for one request of a client, through subrequests and internal redirects.
struct Journey {
  gate::Visit visit;
  const char* target = nullptr;
  HeldBody body;
  std::shared_ptr<const gate::AnswerFilter> answer_filter;
  /// From here on a subrequest fetches a part of the answer. Before, it only tries out what the
  /// main request might become, as for DirectoryIndex.
  bool is_answering = false;
  /// Of the latest such trial.
  std::optional<Admission> trial;
};

/// Of one request_rec.
struct Passage {
  explicit Passage(Journey& whole) : journey(whole) {}

  Journey& journey;
  std::optional<Admission> admission;
  /// r->user is ours.
  bool gave_user = false;
  bool is_authorizing = false;
};

/// Only for a request to one of our sites. The first call of a journey scrubs the headers.
Passage& passage_of(request_rec* r);
/// Null if passage_of() was never called.
Passage* find_passage(const request_rec* r);

/// The request that the client will get the answer of.
request_rec* main_request(request_rec* r);

gate::Request describe(request_rec* r, const Journey& journey);

/// Calls `step` until it has what it needs. Gives OK and a pass or a response, or an HTTP error.
template <typename Step>
int ask_gate(request_rec* r, gate::Request request, gate::Verdict& verdict, const Step& step) {
  HeldBody& body = passage_of(r).journey.body;
  verdict = step(request);
  while (const auto* need = std::get_if<gate::NeedBody>(&verdict.outcome)) {
    if (request.body || request.body_overflows) return HTTP_INTERNAL_SERVER_ERROR;
    if (const int status = body.read(main_request(r), need->limit); status != OK) return status;
    request.body = body.whole();
    request.body_overflows = !request.body;
    verdict = step(request);
  }
  for (const gate::LogLine& line : verdict.log) write_log(r, line.level, line.text);
  const bool is_final = !std::holds_alternative<gate::NeedThread>(verdict.outcome);
  return is_final ? OK : HTTP_INTERNAL_SERVER_ERROR;
}

}  // namespace pep::httpd
