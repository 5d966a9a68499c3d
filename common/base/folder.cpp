#include "base/folder.h"

#include <dirent.h>

#include <algorithm>

#include "base/file.h"
#include "base/handle.h"

namespace pep {

Result<std::vector<std::string>> list_folder(const std::string& path) {
  const Handle<DIR, closedir> folder(opendir(path.c_str()));
  if (!folder) return fail(code::unreadable_file, "cannot read {}: {}", path, system_error_text());
  std::vector<std::string> names;
  while (const dirent* entry = readdir(folder.get())) {
    if (entry->d_name[0] != '.') names.emplace_back(entry->d_name);
  }
  std::ranges::sort(names);
  return names;
}

}  // namespace pep
