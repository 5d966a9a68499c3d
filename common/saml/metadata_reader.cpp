#include "saml/metadata_reader.h"

#include <algorithm>
#include <array>

#include "base/file.h"
#include "base/text.h"
#include "saml/metadata_entity.h"
#include "saml/names.h"
#include "xml/long_list.h"

namespace pep::saml {
namespace {

using xml::Element;

constexpr xml::Name kEntity = metadata_name("EntityDescriptor");
constexpr xml::Name kEntities = metadata_name("EntitiesDescriptor");

/// An xs:duration, to the second. It is only advice, so a form that we do not know is passed over.
std::optional<Duration> parse_cache_duration(std::string_view text) {
  constexpr int64_t kDay = 86400;
  constexpr int64_t kMaxCount = 1'000'000'000;
  if (!text.starts_with('P')) return std::nullopt;
  text.remove_prefix(1);
  const std::string_view date = take_until(text, 'T');
  int64_t seconds = 0;
  const auto add = [&](std::string_view part, std::string_view units,
                       std::array<int64_t, 3> sizes) {
    for (size_t i = 0; i < units.size(); ++i) {
      if (part.find(units[i]) == std::string_view::npos) continue;
      std::string_view number = take_until(part, units[i]);
      const int64_t count = parse_integer(take_until(number, '.')).value_or(-1);
      if (count < 0 || count > kMaxCount) return false;
      seconds += count * sizes[i];
    }
    return part.empty();
  };
  if (!add(date, "YMD", {365 * kDay, 30 * kDay, kDay}) || !add(text, "HMS", {3600, 60, 1})) {
    return std::nullopt;
  }
  return std::chrono::seconds(std::min(seconds, 365 * kDay));
}

void add_entity(Element entity, std::optional<Time> valid_until, Metadata& metadata) {
  const Element role = find_saml2_role(entity);
  if (!role) return;
  Result<IdentityProvider> provider = read_provider(entity, role, valid_until);
  if (provider) {
    metadata.providers.push_back(std::move(*provider));
  } else {
    metadata.skipped.push_back(fmt::format("line {}: {}", entity.line(), provider.error().reason));
  }
}

Result<void> add_aggregate(Element entities, std::optional<Time> valid_until, Metadata& metadata) {
  PEP_ASSIGN(valid_until, read_valid_until(entities, valid_until));
  for (Element child = entities.first_child(); child; child = child.next_sibling()) {
    if (child.is(kEntity)) add_entity(child, valid_until, metadata);
    if (child.is(kEntities)) PEP_CHECK(add_aggregate(child, valid_until, metadata));
  }
  return {};
}

Result<void> check_is_metadata(Element root) {
  if (root.is(kEntity) || root.is(kEntities)) return {};
  if (equals_ignoring_case(root.local_name(), "html")) {
    return fail(code::bad_metadata, "it is a web page, perhaps a login or error page");
  }
  return fail(code::bad_metadata,
              "it is not SAML metadata: the root is {} in \"{}\", not EntityDescriptor or "
              "EntitiesDescriptor in \"{}\"",
              root.local_name(), root.ns(), kMetadataNs);
}

/// Adds what the root holds just now, which may be one part of an aggregate.
Result<void> add_content(Element root, Metadata& metadata) {
  PEP_CHECK(check_is_metadata(root));
  PEP_ASSIGN(metadata.valid_until, read_valid_until(root, std::nullopt));
  metadata.cache_duration = parse_cache_duration(root.trimmed_attribute("cacheDuration"));
  metadata.is_aggregate = root.is(kEntities);
  metadata.is_service_provider = static_cast<bool>(root.child(metadata_name("SPSSODescriptor")));
  if (metadata.is_aggregate) return add_aggregate(root, std::nullopt, metadata);
  add_entity(root, std::nullopt, metadata);
  return {};
}

}  // namespace

Result<void> check_usable(const Metadata& metadata) {
  if (metadata.providers.size() == 1) PEP_CHECK(metadata.providers.front().trust());
  if (!metadata.providers.empty()) return {};
  if (!metadata.skipped.empty()) return fail(code::bad_metadata, "{}", metadata.skipped.front());
  return fail(code::bad_metadata, "it describes {}no SAML 2.0 identity provider",
              metadata.is_service_provider ? "a service provider, but " : "");
}

// Entities in an aggregate often share an ID. That is harmless: only the root is ever verified.
Result<Metadata> parse_metadata(std::string_view bytes, const MetadataOptions& options) {
  const xml::Trust trust{options.signers, options.legacy};
  Metadata metadata;
  PEP_CHECK(xml::read_long_list(bytes, xml::Document::kFileLimits, kEntities,
                                options.signers.empty() ? nullptr : &trust,
                                [&](Element root) { return add_content(root, metadata); }));
  for (IdentityProvider& provider : metadata.providers) provider.legacy = options.legacy;
  return metadata;
}

Result<Metadata> load_metadata(const std::string& path, const MetadataOptions& options) {
  PEP_ASSIGN(const std::string bytes, read_file(path));
  Result<Metadata> metadata = parse_metadata(bytes, options);
  if (!metadata) return within(path, metadata.error());
  if (const Result<void> usable = check_usable(*metadata); !usable) {
    return within(path, usable.error());
  }
  return metadata;
}

}  // namespace pep::saml
