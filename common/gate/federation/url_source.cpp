// Metadata at a URL.

#include "gate/federation/acceptance.h"
#include "gate/federation/document_source.h"
#include "gate/federation/download.h"

namespace pep::gate::federation {
namespace {

// The first download holds up the server's start; later ones hold up nothing.
constexpr DownloadLimits kFirstDownload{std::chrono::minutes(1), kMaxFileSize};
constexpr DownloadLimits kLaterDownload{std::chrono::minutes(5), kMaxFileSize};

class UrlSource final : public DocumentSource {
 public:
  using DocumentSource::DocumentSource;

  // A refresh is due as soon as a worker runs, so a valid copy needs no network here.
  Result<void> start() override {
    const Time now = host_.clock.now();
    const IndexPtr copy = files_.load();
    if (copy) adopt(copy);
    if (copy && check_not_expired(copy->edition().valid_until, now)) return {};

    const Result<IndexPtr> fetched = fetch(kFirstDownload, now);
    note_outcome(fetched.has_value(), now);
    if (fetched) {
      postpone(now + pause_after((*fetched)->edition(), now));
      return {};
    }
    // What worked before, or is merely down, must not keep the server's other sites from starting.
    if (!copy && (host_.is_test || !is_outage(fetched.error()))) return Failure(fetched.error());
    report(Level::error,
           "starts without valid metadata, and will keep trying: " + fetched.error().explain());
    return {};
  }

 private:
  Result<Duration> refresh(Time now) override {
    PEP_ASSIGN(const IndexPtr copy, fetch(kLaterDownload, now));
    return pause_after(copy->edition(), now);
  }

  // A provider that publishes its own metadata could otherwise take any other's entity ID, and so
  // its users.
  Result<void> check_same_entity(const saml::MetadataIndex& held,
                                 const saml::Metadata& next) const {
    if (!held.edition().is_lone_entity || !options_.entity_ids.empty()) return {};
    const std::string_view known = held.entity_id(0);
    for (const saml::IdentityProvider& provider : next.providers) {
      if (provider.entity_id == known) continue;
      return fail(code::bad_metadata,
                  "{} described only \"{}\", and now describes \"{}\"; if that is meant, name its "
                  "providers with entity=",
                  name(), known, provider.entity_id);
    }
    return {};
  }

  Result<IndexPtr> fetch(DownloadLimits limits, Time now) {
    // Another server of this machine may have been quicker.
    const IndexPtr held = files_.load();
    if (held) adopt(held);
    PEP_ASSIGN(Download got,
               download(*host_.http, options_, options_.location, held.get(), limits, now));
    if (got.outcome == Download::Outcome::absent) {
      return fail(code::bad_metadata,
                  "{} was not found; correct the URL, or add `mdq` if it is an MDQ service",
                  name());
    }
    const bool changed = got.outcome == Download::Outcome::changed;
    const Result<void> usable = changed ? check_allows_login(got.metadata)
                                        : check_not_expired(held->edition().valid_until, now);
    if (!usable) return within(name(), usable.error());
    if (!changed) return held;
    if (held) PEP_CHECK(check_same_entity(*held, got.metadata));
    // Nor may it free itself by first wrapping its own entity in an aggregate.
    if (held && held->edition().is_lone_entity) got.edition.is_lone_entity = true;
    return publish(std::move(got.metadata.providers), std::move(got.edition));
  }
};

}  // namespace

std::shared_ptr<DocumentSource> make_url_source(const config::MetadataSource& options,
                                                const Gate::Host& host, const StateDir& dir) {
  return std::make_shared<UrlSource>(options, host, dir);
}

}  // namespace pep::gate::federation
