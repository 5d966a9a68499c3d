#include "config/zxid_options.h"

#include <unistd.h>

#include "base/encoding.h"
#include "base/file.h"
#include "base/text.h"

namespace pep::config {
namespace {

constexpr size_t kMaxZxidFile = size_t{1} << 20;

bool adds_up(std::string_view name) { return name.starts_with("LOCALPDP_"); }

void set_zxid_option(ZxidOptions& options, std::string_view name, std::string_view value) {
  std::string& known = options[std::string(name)];
  known = adds_up(name) && !known.empty() ? fmt::format("{},{}", known, value) : value;
}

Result<void> add_zxid_options(std::string_view line, ZxidOptions& options) {
  for (std::string_view pair : split(line, '&')) {
    if (!contains(pair, "=")) {
      return fail(code::bad_configuration, "\"{}\" is not NAME=value", pair);
    }
    std::string_view name = trim(take_until(pair, '='));
    if (name == "CPATH" || name == "BURL") name.remove_prefix(1);
    const auto value = percent_decode(trim(pair));
    if (!value) return fail(code::bad_configuration, "{} has a % that begins no escape", name);
    set_zxid_option(options, name, *value);
  }
  return {};
}

Result<ZxidOptions> read_zxid_file(const std::string& path) {
  ZxidOptions options;
  if (access(path.c_str(), F_OK) != 0) return options;
  PEP_ASSIGN(const std::string text, read_text_file(path, kMaxZxidFile));
  for (const std::string_view line : split(text, '\n')) {
    if (line.starts_with('#')) continue;
    if (const Result<void> added = add_zxid_options(line, options); !added) {
      return within(path, added.error());
    }
  }
  return options;
}

}  // namespace

Result<ZxidOptions> read_zxid_options(std::span<const std::string> lines,
                                      const std::string& default_folder) {
  ZxidOptions options{{"PATH", default_folder}};
  for (const std::string& line : lines) PEP_CHECK(add_zxid_options(line, options));
  std::string& folder = options["PATH"];
  if (!folder.starts_with('/')) return fail(code::bad_configuration, "PATH must be absolute");
  if (!folder.ends_with('/')) folder += '/';
  PEP_ASSIGN(ZxidOptions from_file, read_zxid_file(folder + "zxid.conf"));
  for (const auto& [name, value] : options) set_zxid_option(from_file, name, value);
  return from_file;
}

}  // namespace pep::config
