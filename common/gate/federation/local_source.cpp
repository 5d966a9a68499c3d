// Metadata in a file, or in the files of a folder.

#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>

#include "base/record.h"
#include "base/text.h"
#include "gate/federation/acceptance.h"
#include "gate/federation/document_source.h"

namespace pep::gate::federation {
namespace {

struct Survey {
  std::vector<std::string> paths;
  /// Changes whenever one of the files does.
  std::string tag;
};

Result<struct stat> status_of_file(const std::string& path) {
  struct stat status {};
  if (stat(path.c_str(), &status) == 0) return status;
  return fail(code::unreadable_file, "cannot read {}: {}", path, system_error_text());
}

Result<std::vector<std::string>> metadata_paths(const std::string& location) {
  PEP_ASSIGN(const struct stat status, status_of_file(location));
  if (!S_ISDIR(status.st_mode)) return std::vector{location};
  PEP_ASSIGN(const std::vector<std::string> names, list_folder(location));
  std::vector<std::string> paths;
  for (const std::string& name : names) {
    if (to_lower(name).ends_with(".xml")) paths.push_back(fmt::format("{}/{}", location, name));
  }
  if (!paths.empty()) return paths;
  return fail(code::bad_metadata, "{} has no file whose name ends in .xml; put metadata there",
              location);
}

Result<Survey> survey_files(const std::string& location) {
  PEP_ASSIGN(std::vector<std::string> paths, metadata_paths(location));
  RecordWriter all(1);
  for (const std::string& path : paths) {
    PEP_ASSIGN(const struct stat status, status_of_file(path));
    all.text(path).number(status.st_ino).number(status.st_size);
    for (const timespec& time : {status.st_mtim, status.st_ctim}) {
      all.number(time.tv_sec).number(time.tv_nsec);
    }
  }
  return Survey{std::move(paths), crypto::digest(crypto::Hash::sha256, all.finish())};
}

class LocalSource final : public DocumentSource {
 public:
  using DocumentSource::DocumentSource;

  Result<void> start() override {
    const Time now = host_.clock.now();
    PEP_CHECK(update(now));
    note_outcome(true, now);
    return {};
  }

 private:
  Result<Duration> refresh(Time now) override {
    // The master reads as root. What is closed to the workers changes only with a reload.
    if (access(options_.location.c_str(), R_OK) != 0 && errno == EACCES) return options_.refresh;
    PEP_CHECK(update(now));
    return options_.refresh;
  }

  Result<void> update(Time now) {
    PEP_ASSIGN(const Survey survey, survey_files(options_.location));
    const auto is_current = [&](const IndexPtr& copy) {
      return copy && copy->edition().tag == survey.tag;
    };
    IndexPtr copy = index();
    if (!is_current(copy)) {
      if (rejection_ && rejected_tag_ == survey.tag) return Failure(*rejection_);
      copy = files_.load();
      if (!is_current(copy)) return rebuild(survey, now);
      adopt(copy);
    }
    return check_end(copy->edition().valid_until, now);
  }

  Result<void> rebuild(const Survey& survey, Time now) {
    Result<saml::Metadata> all = read_files(survey.paths, now);
    if (!all) {
      // Reading it again before it changes would only cost time.
      if (all.error().code != code::unreadable_file) {
        rejected_tag_ = survey.tag;
        rejection_ = all.error();
      }
      return Failure(all.error());
    }
    saml::Edition edition{
        .tag = survey.tag, .valid_until = end_of_use(*all), .remarks = std::move(all->skipped)};
    PEP_CHECK(publish(std::move(all->providers), std::move(edition)));
    return {};
  }

  Result<saml::Metadata> read_files(const std::vector<std::string>& paths, Time now) const {
    saml::Metadata all;
    for (const std::string& path : paths) {
      PEP_ASSIGN(const std::string bytes, read_file(path));
      const Result<void> added = add_file(bytes, path == options_.location ? "" : path, all, now);
      if (!added) return within(path, added.error());
    }
    PEP_CHECK(check_end(end_of_use(all), now));
    return all;
  }

  /// `member` is the path of a file in a folder, where one that has expired must not stop the rest.
  Result<void> add_file(std::string_view bytes, std::string_view member, saml::Metadata& all,
                        Time now) const {
    PEP_ASSIGN(saml::Metadata metadata, read_document(options_, bytes, now));
    PEP_CHECK(check_allows_login(metadata));
    if (const Result<void> current = check_not_expired(end_of_use(metadata), now); !current) {
      metadata.skipped.push_back(current.error().explain());
    }
    for (const std::string& remark : metadata.skipped) {
      all.skipped.push_back(member.empty() ? remark : fmt::format("{}: {}", member, remark));
    }
    std::ranges::move(metadata.providers, std::back_inserter(all.providers));
    return {};
  }

  Result<void> check_end(std::optional<Time> valid_until, Time now) const {
    const Result<void> current = check_not_expired(valid_until, now);
    if (!current) return within(options_.location, current.error());
    return {};
  }

  std::string rejected_tag_;
  std::optional<Error> rejection_;
};

}  // namespace

std::shared_ptr<DocumentSource> make_local_source(const config::MetadataSource& options,
                                                  const Gate::Host& host, const StateDir& dir) {
  return std::make_shared<LocalSource>(options, host, dir);
}

}  // namespace pep::gate::federation
