#pragma once

#include <atomic>
#include <deque>
#include <memory>
#include <string>
#include <string_view>

namespace pep::gate {

/// Takes from a client's request all that the application would believe to come from us, and our
/// cookies. It runs on every request to a site, before any location is chosen.
class Scrubber {
 public:
  enum class Action { keep, remove, rewrite };

  /// No client may send this header, in any spelling. One thread may call it while others judge,
  /// since a changed policy may name a new header.
  void reserve(std::string_view name);
  /// Nor Remote-User or SAML-*, which careless applications take for our variables.
  void reserve_variables() { variables_ = true; }
  void reserve_basic_authorization() { basic_ = true; }

  /// For `rewrite` the new value is in `rewritten`. Our cookies are added to `our_cookies`.
  Action judge(std::string_view name, std::string_view value, std::string& rewritten,
               std::string& our_cookies) const;

 private:
  /// A list that only grows, so that it can be read without a lock.
  struct Names {
    struct Entry {
      std::string name;
      const Entry* earlier;
    };

    std::deque<Entry> entries;
    std::atomic<const Entry*> latest = nullptr;
  };

  bool is_reserved(std::string_view name) const;
  Action judge_connection(std::string_view value, std::string& rewritten) const;

  std::unique_ptr<Names> names_ = std::make_unique<Names>();
  bool variables_ = false;
  bool basic_ = false;
};

}  // namespace pep::gate
