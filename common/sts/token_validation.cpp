#include "sts/token_validation.h"

#include "base/encoding.h"
#include "base/record.h"
#include "xml/canonical.h"

namespace pep::sts {
namespace {

constexpr uint64_t kIssuedFormat = 1;

Result<std::string> issued_key(xml::Element token) {
  PEP_ASSIGN(const std::string canonical, xml::canonicalize(token));
  return "issued:" + hex_encode(crypto::bytes_of(crypto::sha256(canonical)));
}

/// The relying party that the token was issued for, if it is on record.
Result<std::optional<std::string>> party_on_record(store::Store& store, xml::Element token) {
  const Result<std::string> key = issued_key(token);
  if (!key) return std::nullopt;
  PEP_ASSIGN(const std::optional<store::Record> record, store.find(*key));
  if (!record) return std::nullopt;
  PEP_ASSIGN(auto reader, RecordReader::open(record->value, "issued token", kIssuedFormat));
  std::string party(reader.text());
  PEP_CHECK(reader.finish());
  return party;
}

Result<void> check_party(std::string_view party, std::string_view audience) {
  if (audience.empty() || audience == party) return {};
  return fail(code::token_for_another_service, "it was issued for {}, not {}", party, audience);
}

Result<void> check_by_signature(xml::Element token, std::string_view audience,
                                wss::TokenTrust trust, Time now) {
  if (!audience.empty()) trust.audiences.emplace_back(audience);
  PEP_CHECK(wss::verify_token(token.serialize(), trust, now));
  return {};
}

}  // namespace

Result<void> record_issued_token(store::Store& store, const IssuedToken& token,
                                 const RelyingParty& party) {
  PEP_ASSIGN(const xml::Document document, xml::Document::parse(token.xml));
  PEP_ASSIGN(std::string key, issued_key(document.root()));
  PEP_CHECK(store.commit_one({.kind = store::Change::Kind::put,
                              .key = std::move(key),
                              .value = RecordWriter(kIssuedFormat).text(party.id).finish(),
                              .expires = token.expires.value_or(Time())}));
  return {};
}

Result<Validity> validate_token(xml::Element token, std::string_view audience, store::Store& store,
                                wss::TokenTrust trust, Time now) {
  PEP_ASSIGN(const std::optional<std::string> party, party_on_record(store, token));
  return Validity{party ? check_party(*party, audience)
                        : check_by_signature(token, audience, std::move(trust), now)};
}

}  // namespace pep::sts
