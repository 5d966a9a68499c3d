// The cost of one decision at 100 and at 10,000 rules, with the plain evaluator beside it.

#include <benchmark/benchmark.h>

#include <filesystem>
#include <fstream>
#include <random>

#include "workload.h"
#include "xacml/policy.h"

namespace pep::bench {
namespace {

constexpr int kRequests = 1024;

/// Its values lie ready by slot, so that the time is the engine's own.
class ReadyRequest final : public xacml::AttributeSource {
 public:
  ReadyRequest(const xacml::Policy& policy, Attributes attributes) {
    for (const xacml::AttributeKey* key : policy.attributes()) {
      values_.push_back(attributes[to_text(key->term)]);
    }
  }
  void fetch(const xacml::AttributeKey& key, xacml::Bag& values) override {
    if (!values_[key.slot].empty()) values.add_text(values_[key.slot]);
  }

 private:
  std::vector<std::string> values_;
};

struct Setting {
  std::shared_ptr<const xacml::Policy> policy;
  std::vector<ReadyRequest> requests;
};

std::shared_ptr<const xacml::Policy> load(Form form, int rules, bool plain) {
  std::string folder = std::filesystem::temp_directory_path() / "pep-bench-XXXXXX";
  if (mkdtemp(folder.data()) == nullptr) throw std::runtime_error("cannot make " + folder);
  const std::string file = folder + (form == Form::rules ? "/policy.rules" : "/policy.xml");
  std::ofstream(file) << policy_text(form, rules);
  const auto policy = xacml::Policy::load({.roots = {file}, .plain = plain});
  std::filesystem::remove_all(folder);
  if (!policy) throw std::runtime_error(policy.error().explain());
  return *policy;
}

/// Seven requests in eight meet a rule, drawn from the whole policy; the others meet none.
Setting make_setting(Form form, int rules, bool plain) {
  Setting setting{load(form, rules, plain)};
  std::mt19937 random(1);
  for (int count = 0; count < kRequests; ++count) {
    const bool misses = count % 8 == 0;
    const int rule = static_cast<int>(random() % rules) + (misses ? rules : 0);
    ReadyRequest& request = setting.requests.emplace_back(*setting.policy, request_for(rule));
    if (plain && count >= 16) continue;
    const xacml::Origin* origin = setting.policy->decide(request, {}).origin;
    const bool missed = origin == nullptr || origin->line == 0;
    if (missed != misses) throw std::runtime_error(fmt::format("rule {} decides wrongly", rule));
  }
  return setting;
}

void decide(benchmark::State& state, Form form, bool plain) {
  static std::map<std::tuple<Form, int, bool>, Setting> settings;
  const auto rules = static_cast<int>(state.range(0));
  Setting& setting = settings[{form, rules, plain}];
  if (!setting.policy) setting = make_setting(form, rules, plain);
  size_t next = 0;
  for ([[maybe_unused]] const auto iteration : state) {
    benchmark::DoNotOptimize(setting.policy->decide(setting.requests[next++ % kRequests], {}));
  }
}

BENCHMARK_CAPTURE(decide, rules_indexed, Form::rules, false)->Arg(100)->Arg(10'000);
BENCHMARK_CAPTURE(decide, policy_indexed, Form::policy, false)->Arg(100)->Arg(10'000);
BENCHMARK_CAPTURE(decide, set_indexed, Form::policy_set, false)->Arg(100)->Arg(10'000);
BENCHMARK_CAPTURE(decide, rules_plain, Form::rules, true)->Arg(100)->Arg(10'000);
BENCHMARK_CAPTURE(decide, policy_plain, Form::policy, true)->Arg(100)->Arg(10'000);
BENCHMARK_CAPTURE(decide, set_plain, Form::policy_set, true)->Arg(100)->Arg(10'000);

}  // namespace
}  // namespace pep::bench

BENCHMARK_MAIN();
