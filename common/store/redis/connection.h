#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "store/redis/options.h"

struct redisContext;

namespace pep::store::redis {

using Command = std::vector<std::string>;

struct Reply {
  enum class Kind { nil, text, number, list, error };

  Kind kind = Kind::nil;
  std::string text;
  int64_t number = 0;
  std::vector<Reply> items;
};

/// One connection through hiredis, for one thread at a time. No step waits longer than the timeout.
/// A failure is a fault of the connection, which is then of no more use; an error that the server
/// sends is a Reply.
class Connection {
 public:
  static Result<Connection> open(const Node& node, Duration timeout);

  /// Does nothing without a password.
  Result<void> log_in(const Credentials& credentials);

  /// All commands travel together.
  Result<std::vector<Reply>> run(std::span<const Command> commands);
  Result<Reply> run_one(const Command& command);
  /// Fails for an error reply too.
  Result<Reply> demand(const Command& command);
  /// The next reply, on a connection that has subscribed.
  Result<Reply> receive();

  /// False if the server has closed it meanwhile.
  bool is_quiet() const;
  Failure trouble(std::string_view what) const;

 private:
  struct Closer {
    void operator()(redisContext* context) const;
  };

  Connection(redisContext* context, std::string name) : context_(context), name_(std::move(name)) {}

  std::unique_ptr<redisContext, Closer> context_;
  std::string name_;
};

}  // namespace pep::store::redis
