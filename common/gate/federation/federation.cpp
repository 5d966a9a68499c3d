#include "gate/federation/federation.h"

#include <algorithm>
#include <map>

#include "base/text.h"
#include "gate/federation/scopes.h"
#include "gate/federation/site_state.h"

namespace pep::gate::federation {
namespace {

using SourceKind = config::MetadataSource::Kind;

constexpr Duration kLongestTick = std::chrono::seconds(1);

/// The sources of all sites. Sites that inherit a directive share its source.
class SourceSet {
 public:
  explicit SourceSet(Gate& gate) : gate_(gate) {}

  Result<void> add(const config::MetadataSource& options, SiteState& state) {
    PEP_ASSIGN(const StateDir* dir, gate_.state_dir());
    std::shared_ptr<Source>& source = sources_[&options];
    if (!source) {
      source = create(options, *dir);
      if (const Result<void> started = source->start(); !started) {
        return within(options.where, started.error());
      }
    }
    if (options.kind == SourceKind::mdq) {
      state.services.push_back(std::static_pointer_cast<QuerySource>(source));
    } else {
      state.documents.push_back(std::static_pointer_cast<DocumentSource>(source));
    }
    return {};
  }

  /// Files have a thread of their own, so that no slow download holds them up.
  void schedule() const {
    for (const bool local : {true, false}) {
      std::vector<std::shared_ptr<Source>> group;
      Duration pause = kLongestTick;
      for (const auto& [options, source] : sources_) {
        if ((options->kind == SourceKind::local) != local) continue;
        group.push_back(source);
        pause = std::min(pause, options->refresh);
      }
      if (group.empty()) continue;
      gate_.every(pause, [group] {
        for (const std::shared_ptr<Source>& source : group) source->tick();
      });
    }
  }

 private:
  std::shared_ptr<Source> create(const config::MetadataSource& options, const StateDir& dir) const {
    if (options.kind == SourceKind::local) return make_local_source(options, gate_.host(), dir);
    if (options.kind == SourceKind::url) return make_url_source(options, gate_.host(), dir);
    return std::make_shared<QuerySource>(options, gate_.host(), dir);
  }

  Gate& gate_;
  std::map<const config::MetadataSource*, std::shared_ptr<Source>> sources_;
};

void warn_of_overlap(const DocumentSource& first, const DocumentSource& later, Log& log) {
  const IndexPtr winner = first.index();
  const IndexPtr loser = later.index();
  if (!winner || !loser) return;
  for (size_t row = 0; row < loser->size(); ++row) {
    if (!winner->row_of(loser->entity_id(row))) continue;
    return log.write(Level::warning,
                     fmt::format("{}: {} also describes \"{}\"; the earlier directive counts",
                                 later.options().where, first.name(), loser->entity_id(row)));
  }
}

std::string nearest_entity_id(const SiteState& state, std::string_view wanted) {
  std::vector<IndexPtr> indexes;
  std::vector<std::string_view> known;
  for (const auto& document : state.documents) {
    const IndexPtr& index = indexes.emplace_back(document->index());
    for (size_t row = 0; index && row < index->size(); ++row)
      known.push_back(index->entity_id(row));
  }
  return std::string(nearest(wanted, known));
}

// A directive outside the virtual hosts may be meant for only some of them.
Result<void> check_named_providers(const std::deque<Site>& sites, Log& log) {
  std::map<const config::NamedProvider*, std::vector<const SiteState*>> uses;
  for (const Site& site : sites) {
    if (!site.federation) continue;
    site.settings.each(config::kNamedProviders, [&](const auto& names) {
      for (const config::NamedProvider& named : names)
        uses[&named].push_back(site.federation.get());
    });
  }
  for (const auto& use : uses) {
    const config::NamedProvider& named = *use.first;
    const auto may_have_it = [&](const SiteState* state) {
      return !state->services.empty() || !state->check_complete() || state->lists(named.entity_id);
    };
    if (std::ranges::any_of(use.second, may_have_it)) continue;
    const SiteState& state = *use.second.front();
    const std::string complaint =
        fmt::format("{}: the metadata has no provider \"{}\"; the nearest entity ID is \"{}\"",
                    named.where, named.entity_id, nearest_entity_id(state, named.entity_id));
    // What a federation withdraws must not keep the server from starting.
    const auto is_local = [](const auto& one) { return one->options().kind == SourceKind::local; };
    if (std::ranges::all_of(state.documents, is_local)) {
      return fail(code::bad_configuration, "{}", complaint);
    }
    log.write(Level::warning, complaint);
  }
  return {};
}

Result<void> prepare_providers(Site& site, SourceSet& sources) {
  const auto state = std::make_shared<SiteState>();
  for (const config::MetadataSource& options : site.settings.get(config::kMetadataSources)) {
    PEP_CHECK(sources.add(options, *state));
  }
  for (size_t later = 1; later < state->documents.size(); ++later) {
    for (size_t first = 0; first < later; ++first) {
      warn_of_overlap(*state->documents[first], *state->documents[later], site.gate.host().log);
    }
  }
  for (const config::Attribute& choice : site.settings.get(config::kUser).choices) {
    state->scoped_choices.push_back(!choice.names.empty() &&
                                    scoping_of(site, choice.names.front()) == Scoping::at_domain);
  }
  site.federation = state;
  site.providers = state;
  return {};
}

}  // namespace

Result<void> prepare(Gate& gate, std::deque<Site>& sites) {
  SourceSet sources(gate);
  for (Site& site : sites) {
    if (site.addresses.empty() || !site.settings.has(config::kMetadataSources)) continue;
    PEP_CHECK(prepare_providers(site, sources));
  }
  sources.schedule();
  return check_named_providers(sites, gate.host().log);
}

Result<void> make_known(Exchange& exchange, std::string_view entity_id) {
  const SiteState* state = exchange.site.federation.get();
  const bool must_ask = state != nullptr && state->needs_query(entity_id, exchange.now);
  return must_ask ? exchange.allow_waiting() : Result<void>();
}

void note_refusal(const Exchange& exchange, const Error& error) {
  constexpr Code kSigns[] = {code::untrusted_key, code::bad_signature, code::unverifiable_message};
  if (!exchange.site.federation || std::ranges::count(kSigns, error.code) == 0) return;
  for (const auto& document : exchange.site.federation->documents) document->hasten(exchange.now);
}

Result<bool> still_trusts(Exchange& exchange, std::string_view entity_id) {
  const SiteState* state = exchange.site.federation.get();
  if (state == nullptr) return false;
  if (state->lists(entity_id) || state->held(entity_id)) return true;
  // The session may have begun on another machine.
  PEP_CHECK(make_known(exchange, entity_id));
  const Result<saml::ProviderPtr> found = state->find(entity_id, exchange.now);
  if (found || found.error().code == code::unknown_issuer) return found.has_value();
  return Failure(found.error());
}

std::vector<SourceStatus> status(const Site& site, Time now) {
  std::vector<SourceStatus> all;
  if (!site.federation) return all;
  for (const auto& source : site.federation->documents) all.push_back(source->status(now));
  for (const auto& source : site.federation->services) all.push_back(source->status(now));
  return all;
}

}  // namespace pep::gate::federation
