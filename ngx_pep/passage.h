#pragma once

// What we remember of a request.

#include <memory>
#include <optional>

#include "gate/pipeline.h"
#include "server_api.h"

namespace pep::nginx {

struct HeldAnswer;
struct Job;

/// Lasts for one request of a client, through subrequests and internal redirects.
struct Journey {
  gate::Visit visit;
  /// The login name of visit.identity, for nginx's variables.
  std::string user;
  ngx_str_t target{};
  std::shared_ptr<const gate::AnswerFilter> answer_filter;
  HeldAnswer* held_answer = nullptr;
};

/// What the gate let through.
struct Admission {
  gate::Pass pass;
  /// What it was judged by. nginx may yet change these without starting over.
  const config::Settings* location;
  ngx_str_t path;
  ngx_str_t query;
  ngx_str_t client_address;

  bool is_for(const ngx_http_request_t* r) const;
};

/// Of one request or subrequest, until its next internal redirect.
struct Passage {
  explicit Passage(Journey& whole) : journey(whole) {}

  Journey& journey;
  std::optional<Admission> admission;
  /// The call of the gate that is in a thread, or has just come back from one.
  Job* job = nullptr;
  /// Set once the gate has asked for the body.
  std::optional<size_t> body_limit;
  bool has_met_access_phase = false;
  bool is_being_served = false;
};

/// Only for a request to one of our sites. The first call of a journey scrubs the headers.
Passage& passage_of(ngx_http_request_t* r);
/// These give null if passage_of() was never called.
Passage* find_passage(const ngx_http_request_t* r);
Journey* find_journey(const ngx_http_request_t* r);

/// Without the body.
gate::Request describe(const ngx_http_request_t* r, const Journey& journey);

}  // namespace pep::nginx
