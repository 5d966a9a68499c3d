#pragma once

#include <optional>
#include <string>

#include "base/result.h"
#include "xml/decryptor.h"
#include "xml/element.h"
#include "xml/writer.h"

namespace pep::saml {

/// Exactly as received, because logout must return it so. Trim `value` to use it as a name. An
/// attribute that was absent is empty.
struct NameId {
  std::string value;
  std::string format;
  std::string name_qualifier;
  std::string sp_name_qualifier;
  std::string sp_provided_id;

  bool operator==(const NameId&) const = default;
};

/// The NameID or EncryptedID among the children of `parent`, if there is one.
Result<std::optional<NameId>> read_name_id(xml::Element parent, xml::Decryptor& decryptor);

/// The prefix saml must be declared.
void write_name_id(xml::Writer& writer, const NameId& name_id);

}  // namespace pep::saml
