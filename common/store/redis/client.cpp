#include "store/redis/client.h"

namespace pep::store::redis {
namespace {

constexpr size_t kMaxIdleConnections = 32;

}  // namespace

Client::Client(const Options& options) : options_(options) {
  if (options.master_name.empty()) master_ = options.nodes.front();
}

Result<std::vector<Reply>> Client::run(std::span<const Command> commands) {
  PEP_CHECK(check_up());
  return run_pooled(commands);
}

Result<Reply> Client::run_one(const Command& command) {
  PEP_ASSIGN(std::vector<Reply> replies, run({&command, 1}));
  return std::move(replies.front());
}

Result<void> Client::check_up() const {
  const std::lock_guard lock(mutex_);
  if (down_) return Failure(*down_);
  return {};
}

Result<void> Client::probe() {
  const Command ping{"PING"};
  if (Result<std::vector<Reply>> pong = run_pooled({&ping, 1}); !pong) {
    mark_down(pong.error());
    return Failure(std::move(pong.error()));
  }
  const std::lock_guard lock(mutex_);
  down_.reset();
  return {};
}

void Client::mark_down(const Error& error) {
  const std::lock_guard lock(mutex_);
  down_ = error;
  idle_.clear();
  changed_.notify_all();
}

bool Client::set_master(const Node& node) {
  const std::lock_guard lock(mutex_);
  if (master_ == node) return false;
  if (master_) ++generation_;
  master_ = node;
  idle_.clear();
  changed_.notify_all();
  return true;
}

// A worker's first request may come before the Sentinels have answered.
Result<Node> Client::await_master() {
  std::unique_lock lock(mutex_);
  changed_.wait_for(lock, options_.timeout, [this] { return master_ || down_; });
  if (master_) return *master_;
  return Failure(down_.value_or(Error{code::store_unavailable, "no Sentinel has answered yet"}));
}

Result<Connection> Client::connect() {
  PEP_ASSIGN(const Node master, await_master());
  PEP_ASSIGN(Connection connection, Connection::open(master, options_.timeout));
  PEP_CHECK(connection.log_in(options_.credentials));
  if (options_.database != 0) {
    PEP_CHECK(connection.demand({"SELECT", std::to_string(options_.database)}));
  }
  if (!options_.master_name.empty()) {
    // A Sentinel may lag behind a failover, and a replica may still hold an ended session.
    PEP_ASSIGN(const Reply role, connection.demand({"ROLE"}));
    if (role.items.empty() || role.items[0].text != "master") {
      return connection.trouble("it is not the master any more");
    }
  }
  return connection;
}

Result<std::vector<Reply>> Client::run_pooled(std::span<const Command> commands) {
  std::optional<Connection> connection;
  std::unique_lock lock(mutex_);
  const uint64_t generation = generation_;
  if (!idle_.empty()) {
    connection = std::move(idle_.back());
    idle_.pop_back();
  }
  lock.unlock();

  Result<std::vector<Reply>> replies = [&]() -> Result<std::vector<Reply>> {
    if (!connection || !connection->is_quiet()) {
      PEP_ASSIGN(connection, connect());
    }
    return connection->run(commands);
  }();

  lock.lock();
  if (!replies || !connection) {
    if (generation == generation_) {
      down_ = replies.error();
      idle_.clear();
    }
    return replies;
  }
  for (const Reply& reply : *replies) {
    if (reply.kind == Reply::Kind::error) return connection->trouble(reply.text);
  }
  if (generation == generation_ && idle_.size() < kMaxIdleConnections) {
    idle_.push_back(std::move(*connection));
  }
  return replies;
}

}  // namespace pep::store::redis
