#pragma once

#include <gtest/gtest.h>

#include <string>
#include <string_view>

namespace pep::test {

/// A temporary folder, removed with all it holds.
class ScratchDir {
 public:
  ScratchDir();
  ScratchDir(const ScratchDir&) = delete;
  ScratchDir& operator=(const ScratchDir&) = delete;
  ~ScratchDir();

  const std::string& path() const { return path_; }
  /// Writes a file and returns its path.
  std::string write(std::string_view name, std::string_view content) const;

 private:
  std::string path_;
};

/// The path of a file of the project.
std::string project_path(std::string_view relative);

/// For tests that read ../shared/data: skipped where it is absent, failed there when CI=true.
class SharedDataTest : public ::testing::Test {
 protected:
  void SetUp() override;
  static std::string data_path(std::string_view relative);
};

}  // namespace pep::test
