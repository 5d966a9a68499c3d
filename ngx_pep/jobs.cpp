#include "jobs.h"

extern "C" {
#include <ngx_thread_pool.h>
}

namespace pep::nginx {
namespace {

// By Queue, in each worker.
constexpr size_t kMaxJobs[] = {256, 2048};
size_t running_jobs[] = {0, 0};

void run_job(void* data, ngx_log_t* /*log*/) {
  auto& job = *static_cast<Job*>(data);
  job.verdict = job.step({job.site, job.location, job.request, job.visit, job.demand});
}

void on_job_done(ngx_event_t* event) {
  auto& job = *static_cast<Job*>(event->data);
  ngx_http_request_t* r = job.owner;
  ngx_connection_t* connection = r->connection;
  ngx_http_set_log_request(connection->log, r);
  --running_jobs[static_cast<size_t>(job.queue)];
  job.is_done = true;
  r->main->blocked--;
  r->aio = 0;
  if (r->http_version == NGX_HTTP_VERSION_20) {
    // As nginx does after reading a file in a thread: a stream's events come from nowhere else.
    connection->write->ready = 1;
    connection->write->active = 0;
  }
  bool has_ended = r->done != 0;
#if nginx_version >= 1025004
  has_ended = has_ended || r->main->terminated != 0;
#endif
  if (has_ended) return connection->write->handler(connection->write);
  r->write_event_handler(r);
  ngx_http_run_posted_requests(connection);
}

}  // namespace

ngx_int_t reserve_threads(ngx_conf_t* cf) {
  return ngx_thread_pool_add(cf, nullptr) != nullptr ? NGX_OK : NGX_ERROR;
}

Job* start_job(ngx_http_request_t* r, Job job) {
  const auto queue = static_cast<size_t>(job.queue);
  if (running_jobs[queue] >= kMaxJobs[queue]) return nullptr;
  ngx_str_t name = ngx_string("default");
  ngx_thread_pool_t* pool =
      checked(ngx_thread_pool_get(const_cast<ngx_cycle_t*>(ngx_cycle), &name));

  auto& started = make<Job>(r->pool, std::move(job));
  started.owner = r;
  started.request.waiting = gate::Request::Waiting::allowed;
  ngx_thread_task_t* task = checked(ngx_thread_task_alloc(r->pool, 0));
  task->ctx = task->event.data = &started;
  task->handler = run_job;
  task->event.handler = on_job_done;
  if (ngx_thread_task_post(pool, task) != NGX_OK) return nullptr;
  ++running_jobs[queue];
  r->main->blocked++;
  r->aio = 1;
  return &started;
}

}  // namespace pep::nginx
