#include "gate/identity.h"

#include "base/record.h"
#include "base/text.h"
#include "gate/signed_soap/own_attributes.h"
#include "saml/assertion.h"

namespace pep::gate {
namespace {

// Format 1: credential, issuer, the five parts of the NameID, session index, context class, time of
// authentication, the number of all values, and the attributes, each a name and a list of values.
// Format 2 adds the end of validity (zero for none) and whether proxying is restricted.
constexpr uint64_t kIdentityFormat = 2;

}  // namespace

Identity::Ptr Identity::make(const Claims& claims) {
  const saml::NameId none;
  const saml::NameId& id = claims.name_id != nullptr ? *claims.name_id : none;
  RecordWriter record(kIdentityFormat);
  record.number(static_cast<uint64_t>(claims.credential)).text(claims.issuer);
  record.text(id.value).text(id.format).text(id.name_qualifier).text(id.sp_name_qualifier);
  record.text(id.sp_provided_id).text(claims.session_index).text(claims.context_class);
  record.time(claims.authenticated_at);

  size_t all_values = 0;
  std::vector<const saml::Attribute*> kept;
  for (const saml::Attribute& attribute : claims.attributes) {
    if (claims.credential == Credential::signed_soap ||
        !signed_soap::is_own_attribute(attribute.name)) {
      kept.push_back(&attribute);
      all_values += attribute.values.size();
    }
  }
  record.number(all_values).number(kept.size());
  for (const saml::Attribute* attribute : kept) {
    record.text(attribute->name).number(attribute->values.size());
    for (const std::string& value : attribute->values) record.text(value);
  }
  record.time(claims.valid_until.value_or(Time())).number(claims.restricts_proxying ? 1 : 0);
  return restore(record.finish()).value();
}

Result<Identity::Ptr> Identity::restore(std::string bytes) {
  const std::shared_ptr<Identity> identity(new Identity(std::move(bytes)));
  PEP_CHECK(identity->read());
  return identity;
}

Result<void> Identity::read() {
  PEP_ASSIGN(RecordReader record, RecordReader::open(bytes_, "identity", kIdentityFormat));
  credential_ = static_cast<Credential>(record.number());
  issuer_ = record.text();
  for (std::string_view& part : name_id_) part = record.text();
  session_index_ = record.text();
  context_class_ = record.text();
  authenticated_at_ = record.time();

  values_.resize(record.count());
  attributes_.resize(record.count());
  std::span<std::string_view> unused(values_);
  for (Attribute& attribute : attributes_) {
    attribute.name = record.text();
    const size_t count = record.count();
    if (count > unused.size()) return fail(code::damaged_record, "an identity record is damaged");
    for (std::string_view& value : unused.first(count)) value = record.text();
    attribute.values = unused.first(count);
    unused = unused.subspan(count);
  }
  if (record.version() >= 2) {
    if (const Time end = record.time(); end != Time()) valid_until_ = end;
    restricts_proxying_ = record.number() != 0;
  }
  return record.finish();
}

std::string_view Identity::name_id() const { return trim(name_id_[0]); }

saml::NameId Identity::whole_name_id() const {
  const auto part = [this](size_t index) { return std::string(name_id_[index]); };
  return {part(0), part(1), part(2), part(3), part(4)};
}

}  // namespace pep::gate
