#pragma once

#include "base/result.h"
#include "gate/verdict.h"

namespace pep::gate {

class Exchange;

/// Stands between the application and the client. The adapter holds back the whole answer until
/// the filter has seen it.
class AnswerFilter {
 public:
  virtual ~AnswerFilter() = default;

  /// The longest body to hold.
  virtual size_t limit() const = 0;

  /// What the client gets in place of `answer`: a header that is left out is gone, and an error
  /// becomes a refusal. `answer` is de-chunked, but may have a Content-Encoding. It has no body
  /// unless it `is_whole`, which a longer or broken one is not.
  ///
  /// The exchange has the user who passed, and the request without its body.
  virtual Result<Response> filter(Exchange& exchange, Response answer, bool is_whole) const = 0;
};

}  // namespace pep::gate
