#pragma once

// Calls of the gate that may wait run in nginx's thread pool, never on its event loop.

#include <functional>

#include "gate/pipeline.h"
#include "server_api.h"

namespace pep::nginx {

using Step = std::function<gate::Verdict(const gate::Call&)>;

/// Anybody can fill the first three, so each gets only a quarter of nginx's 32 threads. A flood or
/// a stalled peer in one leaves room for the others, and for the users who have signed in.
enum class Queue { endpoints, services, strangers, users };

struct Job {
  Step step;
  Queue queue;
  const gate::Site& site;
  const config::Settings& location;
  gate::Demand demand;
  gate::Request request;
  /// What request.body refers to.
  std::shared_ptr<const std::string> body;
  /// A copy, since the event loop goes on with other subrequests of the visit.
  gate::Visit visit;

  ngx_http_request_t* owner = nullptr;
  ngx_thread_task_t* task = nullptr;
  bool is_done = false;
  gate::Verdict verdict;
};

ngx_int_t reserve_threads(ngx_conf_t* cf);

/// The request is held until the job is done, and then its write event handler is called. Null if
/// too many jobs are waiting.
Job* start_job(ngx_http_request_t* r, Job job);

}  // namespace pep::nginx
