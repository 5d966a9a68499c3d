#pragma once

#include <string>
#include <string_view>

#include "store/redis/connection.h"

namespace pep::store::redis {

/// Writes that Redis makes all at once, or not at all if an expectation fails. The reply to
/// command() is the number 1 or 0.
class Script {
 public:
  explicit Script(Time now) : now_(now) {}

  /// The name still holds that sealed value; an empty one stands for none.
  void expect(std::string name, std::string_view sealed);
  void set(std::string name, std::string sealed, Time expires);
  void erase(std::string name);
  void join(std::string name, std::string sealed, Time expires);

  Command command() const;

 private:
  void add(std::string name, std::string_view action, std::string value, Time expires);

  Time now_;
  std::vector<std::string> names_;
  std::vector<std::string> arguments_;
};

}  // namespace pep::store::redis
