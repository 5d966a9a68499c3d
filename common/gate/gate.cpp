#include "gate/gate.h"

#include "base/periodic.h"
#include "config/site.h"
#include "gate/federation/federation.h"
#include "gate/operations/operations.h"
#include "gate/policy/enforcement.h"
#include "gate/signed_soap/signed_soap.h"
#include "gate/sso/sso.h"
#include "gate/token/tokens.h"
#include "net/http_client.h"

namespace pep::gate {

Gate::Gate(const config::Configuration& configuration, Host host)
    : configuration_(configuration),
      global_(configuration.global_settings()),
      host_(std::move(host)) {}

Gate::~Gate() { stop_worker(); }

Result<std::unique_ptr<Gate>> Gate::create(const config::Configuration& configuration,
                                           std::span<const config::Settings> servers, Host host) {
  PEP_CHECK(configuration.check_needs(servers));
  std::unique_ptr<Gate> gate(new Gate(configuration, std::move(host)));
  for (const config::Settings& settings : servers) {
    Site* site = settings.empty() ? nullptr : &gate->sites_.emplace_back(Site{*gate, settings});
    gate->by_server_.push_back(site);
    if (site != nullptr) PEP_CHECK(prepare_site(*site));
  }
  PEP_CHECK(gate->prepare_features());
  return gate;
}

Result<void> Gate::prepare_features() {
  PEP_CHECK(operations::prepare(*this, sites_));
  PEP_CHECK(federation::prepare(*this, sites_));
  PEP_CHECK(policy::prepare(*this, sites_));
  PEP_CHECK(token::prepare(*this, sites_));
  PEP_CHECK(signed_soap::prepare(*this, sites_));
  return sso::prepare(sites_);
}

void Gate::start_worker() {
  for (const auto& job : start_jobs_) job();
  for (const auto& [pause, job] : periodic_jobs_) {
    threads_.push_back(std::make_unique<Periodic>(pause, job));
  }
}

void Gate::stop_worker() {
  if (!threads_.empty()) host_.http->cancel();
  threads_.clear();
  for (Site& site : sites_) site.store.reset();
}

Result<const StateDir*> Gate::state_dir() {
  if (!state_dir_) {
    PEP_ASSIGN(state_dir_, StateDir::open(global_.get(config::kStateDir), host_.worker));
  }
  return &*state_dir_;
}

Result<crypto::KeyPair> Gate::generated_key_pair() {
  if (generated_) return *generated_;
  // The name carries the format: the key and its certificate, both in PEM.
  const std::string name = "key-pair-1.pem";
  constexpr size_t kLimit = 1 << 20;
  PEP_ASSIGN(const StateDir* dir, state_dir());
  PEP_ASSIGN(std::optional<std::string> pem, dir->read(name, kLimit));
  if (!pem) {
    PEP_ASSIGN(const auto made, crypto::generate_key_pair("saml-pep", host_.clock.now()));
    PEP_CHECK(dir->create(name, made.key + made.certificate));
    // Another server may have been first.
    PEP_ASSIGN(pem, dir->read(name, kLimit));
  }
  Result<crypto::KeyPair> pair = crypto::parse_key_pair(pem.value_or(""), pem.value_or(""));
  if (!pair) return within(fmt::format("PepStateDir: {}/{}", dir->path(), name), pair.error());
  generated_ = *pair;
  return pair;
}

void Gate::on_worker_start(std::function<void()> job) { start_jobs_.push_back(std::move(job)); }

void Gate::every(Duration pause, std::function<void()> job) {
  periodic_jobs_.emplace_back(pause, std::move(job));
}

}  // namespace pep::gate
