#include "saml/name_id.h"

#include "saml/names.h"

namespace pep::saml {
namespace {

constexpr xml::Name kNameId = assertion_name("NameID");

Result<std::optional<NameId>> name_id_from(xml::Element element) {
  if (!element.is(kNameId) || element.first_child()) {
    return fail(code::malformed_message, "expected a NameID with nothing but text in it, found {}",
                element.is(kNameId) ? "markup" : element.local_name());
  }
  const auto attribute = [&](std::string_view name) {
    return std::string(element.attribute(name).value_or(""));
  };
  return std::optional(NameId{element.text(), attribute("Format"), attribute("NameQualifier"),
                              attribute("SPNameQualifier"), attribute("SPProvidedID")});
}

}  // namespace

Result<std::optional<NameId>> read_name_id(xml::Element parent, xml::Decryptor& decryptor) {
  PEP_ASSIGN(const xml::Element plain, parent.optional_child(kNameId));
  PEP_ASSIGN(const xml::Element encrypted, parent.optional_child(assertion_name("EncryptedID")));
  if (plain && encrypted) {
    return fail(code::malformed_message, "{} has both a NameID and an EncryptedID",
                parent.local_name());
  }
  if (plain) return name_id_from(plain);
  if (!encrypted) return std::optional<NameId>();
  PEP_ASSIGN(const xml::Element data, encrypted.one_child(xml::kEncryptedData));
  PEP_ASSIGN(const xml::Document decrypted, decryptor.decrypt_element(data));
  return name_id_from(decrypted.root());
}

void write_name_id(xml::Writer& writer, const NameId& name_id) {
  writer.open("saml:NameID").attribute_unless_empty("Format", name_id.format);
  writer.attribute_unless_empty("NameQualifier", name_id.name_qualifier);
  writer.attribute_unless_empty("SPNameQualifier", name_id.sp_name_qualifier);
  writer.attribute_unless_empty("SPProvidedID", name_id.sp_provided_id);
  writer.text(name_id.value).close();
}

}  // namespace pep::saml
