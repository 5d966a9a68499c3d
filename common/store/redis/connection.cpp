#include "store/redis/connection.h"

#include <fcntl.h>
#include <hiredis/hiredis.h>
#include <poll.h>

#include <cerrno>

#include "base/handle.h"

namespace pep::store::redis {
namespace {

Reply copy_reply(const redisReply& raw) {
  switch (raw.type) {
    case REDIS_REPLY_STRING:
    case REDIS_REPLY_STATUS:
      return {Reply::Kind::text, {raw.str, raw.len}};
    case REDIS_REPLY_ERROR:
      return {Reply::Kind::error, {raw.str, raw.len}};
    case REDIS_REPLY_INTEGER:
      return {Reply::Kind::number, {}, raw.integer};
    case REDIS_REPLY_ARRAY: {
      Reply list{Reply::Kind::list};
      list.items.reserve(raw.elements);
      for (size_t i = 0; i < raw.elements; ++i) list.items.push_back(copy_reply(*raw.element[i]));
      return list;
    }
    default:
      return {};
  }
}

bool append_command(redisContext* context, const Command& command) {
  std::vector<const char*> words;
  std::vector<size_t> sizes;
  words.reserve(command.size());
  sizes.reserve(command.size());
  for (const std::string& word : command) {
    words.push_back(word.data());
    sizes.push_back(word.size());
  }
  return redisAppendCommandArgv(context, static_cast<int>(words.size()), words.data(),
                                sizes.data()) == REDIS_OK;
}

}  // namespace

void Connection::Closer::operator()(redisContext* context) const { redisFree(context); }

Result<Connection> Connection::open(const Node& node, Duration timeout) {
  const timeval limit{static_cast<time_t>(timeout.count() / 1000),
                      static_cast<suseconds_t>(timeout.count() % 1000 * 1000)};
  redisContext* context = node.port == 0
                              ? redisConnectUnixWithTimeout(node.host.c_str(), limit)
                              : redisConnectWithTimeout(node.host.c_str(), node.port, limit);
  Connection connection(context, node.text());
  if (context == nullptr) return connection.trouble("out of memory");
  if (context->err != 0 || redisSetTimeout(context, limit) != REDIS_OK ||
      (node.port != 0 && redisEnableKeepAlive(context) != REDIS_OK)) {
    return connection.trouble(context->errstr);
  }
  // A CGI program must not inherit a connection that is logged in.
  fcntl(context->fd, F_SETFD, FD_CLOEXEC);
  return connection;
}

Result<void> Connection::log_in(const Credentials& credentials) {
  const auto& [user, password] = credentials;
  if (user.empty() && password.empty()) return {};
  PEP_ASSIGN(const Reply reply,
             run_one(user.empty() ? Command{"AUTH", password} : Command{"AUTH", user, password}));
  if (reply.kind != Reply::Kind::error) return {};
  // The server's own words may quote the arguments.
  return trouble("it refuses the user or the password of PepStore");
}

Result<std::vector<Reply>> Connection::run(std::span<const Command> commands) {
  for (const Command& command : commands) {
    if (!append_command(context_.get(), command)) return trouble(context_->errstr);
  }
  std::vector<Reply> replies(commands.size());
  for (Reply& reply : replies) {
    PEP_ASSIGN(reply, receive());
  }
  return replies;
}

Result<Reply> Connection::run_one(const Command& command) {
  PEP_ASSIGN(std::vector<Reply> replies, run({&command, 1}));
  return std::move(replies.front());
}

Result<Reply> Connection::demand(const Command& command) {
  PEP_ASSIGN(Reply reply, run_one(command));
  if (reply.kind == Reply::Kind::error) return trouble(reply.text);
  return reply;
}

Result<Reply> Connection::receive() {
  void* raw = nullptr;
  if (redisGetReply(context_.get(), &raw) != REDIS_OK || raw == nullptr) {
    const bool timed_out = context_->err == REDIS_ERR_IO && errno == EAGAIN;
    return trouble(timed_out ? "no answer in time" : context_->errstr);
  }
  const Handle<redisReply, freeReplyObject> reply(static_cast<redisReply*>(raw));
  return copy_reply(*reply);
}

bool Connection::is_quiet() const {
  pollfd socket{context_->fd, POLLIN, 0};
  return poll(&socket, 1, 0) == 0;
}

Failure Connection::trouble(std::string_view what) const {
  return fail(code::store_unavailable, "Redis at {}: {}", name_, what);
}

}  // namespace pep::store::redis
