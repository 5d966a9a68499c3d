#pragma once

#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "base/log.h"
#include "base/url.h"

namespace pep::config {
struct Backend;
}

namespace pep::gate {

class AnswerFilter;
class Identity;

/// Let the request go on, with these changes.
struct Pass {
  /// Null for an anonymous request.
  std::shared_ptr<const Identity> identity;
  std::string user;
  /// Each replaces all headers of its name, in any spelling. An empty value only removes them.
  std::vector<Field> headers;
  /// Replaces the body. The adapter corrects Content-Length.
  std::optional<std::string> body;
  /// Sends the request there instead of to the location's own handler.
  const config::Backend* route = nullptr;
  /// Sees the application's whole answer before the client does.
  std::shared_ptr<const AnswerFilter> answer_filter;
};

/// Answer the request with this.
struct Response {
  int status = 200;
  std::string content_type;
  std::string body;
  std::vector<Field> headers;
};

/// Read the body and call again. Stop reading once it passes `limit`, and say so.
struct NeedBody {
  size_t limit;
};

/// Call again from a thread that may wait.
struct NeedThread {};

struct LogLine {
  Level level;
  std::string text;
};

struct Verdict {
  std::variant<Response, Pass, NeedBody, NeedThread> outcome;
  /// For the adapter to write, from the thread that owns the request.
  std::vector<LogLine> log;
};

}  // namespace pep::gate
