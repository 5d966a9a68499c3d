#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "server_api.h"

namespace pep::httpd {

/// What we have read of a request's body. An input filter hands it on, as if it were still unread.
class HeldBody {
 public:
  static void register_filter();

  /// Reads to the end, or to just past `limit`. Gives OK or an HTTP error.
  int read(request_rec* r, size_t limit);
  /// Nothing unless it was read to its end.
  std::optional<std::string_view> whole() const;
  /// Gives OK or an HTTP error.
  int replace(request_rec* r, std::string bytes);

  /// Call it after a redirect, which drops the filter.
  void hand_back(request_rec* r);

 private:
  static apr_status_t filter(ap_filter_t* filter, apr_bucket_brigade* out, ap_input_mode_t mode,
                             apr_read_type_e block, apr_off_t wanted);

  std::string bytes_;
  size_t handed_on_ = 0;
  bool was_read_ = false;
  bool is_whole_ = false;
};

}  // namespace pep::httpd
