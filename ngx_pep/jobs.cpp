#include "jobs.h"

#include <algorithm>
#include <deque>

extern "C" {
#include <ngx_thread_pool.h>
}

namespace pep::nginx {
namespace {

struct Lane {
  size_t max_threads;
  size_t max_jobs;
  /// Handed to nginx's pool.
  size_t posted = 0;
  std::deque<Job*> held = {};
};

// By Queue, in each worker.
Lane lanes[] = {{8, 256}, {8, 256}, {8, 2048}, {2048, 2048}};

// After a reload an old worker ends as soon as it has no timer left, whatever its threads are
// doing.
void keep_worker_while_busy(ngx_event_t* /*expired*/ = nullptr) {
  constexpr ngx_msec_t kMinute = 60'000;
  static ngx_connection_t nameless{.fd = -1};
  static ngx_event_t timer{.data = &nameless, .handler = keep_worker_while_busy};
  timer.log = ngx_cycle->log;
  const bool is_busy = std::ranges::any_of(lanes, [](const Lane& lane) { return lane.posted > 0; });
  if (is_busy && timer.timer_set == 0) ngx_add_timer(&timer, kMinute);
  if (!is_busy && timer.timer_set != 0) ngx_del_timer(&timer);
}

bool post_job(Lane& lane, const Job& job) {
  ngx_str_t name = ngx_string("default");
  ngx_thread_pool_t* pool = ngx_thread_pool_get(const_cast<ngx_cycle_t*>(ngx_cycle), &name);
  if (pool == nullptr || ngx_thread_task_post(pool, job.task) != NGX_OK) return false;
  ++lane.posted;
  return true;
}

void post_next_job(Lane& lane) {
  if (lane.held.empty()) return;
  Job& job = *lane.held.front();
  lane.held.pop_front();
  if (post_job(lane, job)) return;
  // The pool's own max_queue is reached. The gate refuses such a call at once.
  job.request.waiting = gate::Request::Waiting::exhausted;
  job.task->handler(&job, ngx_cycle->log);
  ++lane.posted;
  ngx_event_t* done = &job.task->event;
  done->log = ngx_cycle->log;
  ngx_post_event(done, &ngx_posted_events);
}

void run_job(void* data, ngx_log_t* /*log*/) {
  auto& job = *static_cast<Job*>(data);
  job.verdict = job.step({job.site, job.location, job.request, job.visit, job.demand});
}

void on_job_done(ngx_event_t* event) {
  auto& job = *static_cast<Job*>(event->data);
  ngx_http_request_t* r = job.owner;
  ngx_connection_t* connection = r->connection;
  ngx_http_set_log_request(connection->log, r);
  Lane& lane = lanes[static_cast<size_t>(job.queue)];
  --lane.posted;
  post_next_job(lane);
  keep_worker_while_busy();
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
  Lane& lane = lanes[static_cast<size_t>(job.queue)];
  if (lane.posted + lane.held.size() >= lane.max_jobs) return nullptr;

  auto& started = make<Job>(r->pool, std::move(job));
  started.owner = r;
  started.request.waiting = gate::Request::Waiting::allowed;
  ngx_thread_task_t* task = checked(ngx_thread_task_alloc(r->pool, 0));
  task->ctx = task->event.data = &started;
  task->handler = run_job;
  task->event.handler = on_job_done;
  started.task = task;
  if (lane.posted >= lane.max_threads) {
    lane.held.push_back(&started);
  } else if (!post_job(lane, started)) {
    return nullptr;
  }
  keep_worker_while_busy();
  r->main->blocked++;
  r->aio = 1;
  return &started;
}

}  // namespace pep::nginx
