#include "gate/operations/audit_line.h"

#include <fmt/core.h>

#include "base/charset.h"

namespace pep::gate::operations {
namespace {

// Some readers of logs end a line at NEL and at Unicode's separators too.
bool needs_escape(char32_t code) {
  return code < 0x20 || (code >= 0x7f && code <= 0x9f) || code == 0x2028 || code == 0x2029;
}

void append_character(std::string& json, char32_t code, std::string_view bytes) {
  if (code == kNoCharacter) {
    json += "\\ufffd";
  } else if (needs_escape(code)) {
    json += fmt::format("\\u{:04x}", static_cast<unsigned>(code));
  } else {
    if (code == '"' || code == '\\') json += '\\';
    json += bytes;
  }
}

}  // namespace

AuditLine::AuditLine(Time time, std::string_view event) {
  std::string second = format_time(time);
  second.pop_back();
  line_ = fmt::format(R"({{"format":1,"time":"{}.{:03}Z")", second,
                      time.time_since_epoch().count() % 1000);
  text("event", event);
}

AuditLine& AuditLine::text(std::string_view name, std::string_view value, size_t limit) {
  if (value.empty()) return *this;
  line_.append(",\"").append(name).append("\":\"");
  const size_t end = line_.size() + limit;
  while (!value.empty()) {
    const size_t before = line_.size();
    const Character character = next_character(value);
    append_character(line_, character.code, value.substr(0, character.size));
    if (line_.size() > end) {
      line_.replace(before, std::string::npos, "...");
      break;
    }
    value.remove_prefix(character.size);
  }
  line_ += '"';
  return *this;
}

AuditLine& AuditLine::number(std::string_view name, int value) {
  line_ += fmt::format(",\"{}\":{}", name, value);
  return *this;
}

std::string AuditLine::finish() { return std::move(line_.append("}\n")); }

}  // namespace pep::gate::operations
