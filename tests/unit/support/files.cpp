#include "support/files.h"

#include <cstdlib>
#include <filesystem>
#include <fstream>

namespace pep::test {

ScratchDir::ScratchDir() : path_(std::filesystem::temp_directory_path() / "pep-test-XXXXXX") {
  if (mkdtemp(path_.data()) == nullptr) throw std::runtime_error("cannot create " + path_);
}

ScratchDir::~ScratchDir() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

std::string ScratchDir::write(std::string_view name, std::string_view content) const {
  const std::filesystem::path file = std::filesystem::path(path_) / name;
  std::filesystem::create_directories(file.parent_path());
  std::ofstream(file, std::ios::binary) << content;
  return file;
}

std::string SharedDataTest::data_path(std::string_view relative) {
  return std::string(PEP_SOURCE_DIR "/../shared/data/").append(relative);
}

std::string project_path(std::string_view relative) {
  return std::string(PEP_SOURCE_DIR "/").append(relative);
}

void SharedDataTest::SetUp() {
  if (std::filesystem::is_directory(data_path(""))) return;
  const char* ci = std::getenv("CI");
  if (ci != nullptr && std::string_view(ci) == "true") FAIL() << "../shared/data is absent";
  GTEST_SKIP() << "../shared/data is absent";
}

}  // namespace pep::test
