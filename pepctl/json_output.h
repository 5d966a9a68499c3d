#pragma once

#include <fmt/core.h>

#include <nlohmann/json.hpp>

namespace pep::ctl {

/// Bytes that are not UTF-8 become replacement characters.
inline void print_json(const nlohmann::json& value) {
  fmt::print("{}\n", value.dump(2, ' ', false, nlohmann::json::error_handler_t::replace));
}

}  // namespace pep::ctl
