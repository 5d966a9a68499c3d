#pragma once

#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "base/log.h"
#include "gate/policy/last_good.h"
#include "gate/policy/question.h"
#include "xacml/policy.h"

namespace pep::gate::policy {

/// One edition of a policy, ready for requests. It never changes.
struct LoadedPolicy {
  std::shared_ptr<const xacml::Policy> policy;
  /// By the slot of each attribute.
  std::vector<Question> questions;
  /// Those that its obligations may set.
  std::vector<std::string> headers;
  /// Those of them that the edition at the server's start did not have.
  std::vector<std::string> late_headers;
  bool asks_about_user = false;
  /// See LastGood::Restored.
  std::string prefix;
};

/// A policy that follows its files.
class LivePolicy {
 public:
  /// Is told of each edition before any request meets it.
  using Herald = std::function<void(const LoadedPolicy&)>;

  /// In the master process.
  static Result<std::unique_ptr<LivePolicy>> open(std::string path, Herald herald, Log& log);

  /// From any thread. Fails if this worker cannot get at the last good edition.
  Result<std::shared_ptr<const LoadedPolicy>> current() const;

  /// Takes in a change, if there is one. One thread at a time may call it.
  void refresh();

 private:
  LivePolicy(std::string path, Herald herald, Log& log, LastGood last_good);

  Result<std::shared_ptr<const xacml::Policy>> load(LastGood::Edition& edition) const;
  void reload();
  void restore();
  void publish(std::shared_ptr<const xacml::Policy> policy, LastGood::Edition edition,
               std::string prefix = {});
  void replace_current(std::shared_ptr<const LoadedPolicy> loaded);

  const std::string path_;
  const Herald herald_;
  Log& log_;
  const LastGood last_good_;
  std::vector<std::string> first_headers_;

  LastGood::Edition in_force_;
  /// The last attempt to load, whether it worked or not.
  LastGood::Edition tried_;

  mutable std::mutex mutex_;
  std::shared_ptr<const LoadedPolicy> current_;
};

}  // namespace pep::gate::policy
