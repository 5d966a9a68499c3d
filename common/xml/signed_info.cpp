#include "xml/signed_info.h"

#include "base/encoding.h"
#include "base/text.h"
#include "xml/libxml.h"
#include "xml/signature.h"

namespace pep::xml {
namespace {

constexpr std::string_view kPssNs = "http://www.w3.org/2007/05/xmldsig-more#";
// Elements and attributes, for each reference and once more for the rest of SignedInfo.
constexpr size_t kMaxNodesPerReference = 32;
constexpr int kMaxSaltSize = 512;

/// Takes the children of an element in the order of the schema.
class DsigChildren {
 public:
  explicit DsigChildren(Element parent) : parent_(parent), next_(parent.first_child()) {}

  Element optional(std::string_view name) {
    return next_.is({kDsigNs, name}) ? std::exchange(next_, next_.next_sibling()) : Element();
  }

  Result<Element> required(std::string_view name) {
    if (const Element found = optional(name)) return found;
    return fail(code::malformed_message, "{} lacks {} in its place", parent_.local_name(), name);
  }

  Result<void> finish() const {
    if (!next_) return {};
    return fail(code::malformed_message, "{} has an unexpected {}", parent_.local_name(),
                next_.local_name());
  }

 private:
  Element parent_;
  Element next_;
};

Result<std::string> read_signature_bytes(Element element) {
  std::optional<std::string> bytes = base64_decode(element.text());
  if (!bytes || bytes->empty() || element.first_child()) {
    return fail(code::bad_signature, "{} is empty or not base64", element.local_name());
  }
  return std::move(*bytes);
}

Result<crypto::Hash> read_digest_method(Element method) {
  return digest_named(method.trimmed_attribute("Algorithm"));
}

// RFC 9231 section 2.3.9.
Result<void> read_pss_parameters(Element parameters, crypto::SignatureMethod& method) {
  constexpr Name kDigestMethod{kDsigNs, "DigestMethod"};
  if (const Element digest = parameters.child(kDigestMethod)) {
    PEP_ASSIGN(method.hash, read_digest_method(digest));
  }
  const Element mask = parameters.child({kPssNs, "MaskGenerationFunction"});
  if (const Element digest = mask.child(kDigestMethod)) {
    PEP_ASSIGN(method.mask_hash, read_digest_method(digest));
  }
  if (const Element salt = parameters.child({kPssNs, "SaltLength"})) {
    const int64_t size = parse_integer(salt.trimmed_text()).value_or(-1);
    if (size < 0 || size > kMaxSaltSize) {
      return fail(code::malformed_message, "SaltLength is not from 0 to {}", kMaxSaltSize);
    }
    method.salt_size = static_cast<int>(size);
  }
  return {};
}

Result<crypto::SignatureMethod> read_signature_method(Element element) {
  PEP_ASSIGN(auto method, signature_method_named(element.trimmed_attribute("Algorithm")));
  if (method.scheme == crypto::SignatureMethod::Scheme::rsa_pss) {
    PEP_CHECK(read_pss_parameters(element.child({kPssNs, "RSAPSSParams"}), method));
  }
  return method;
}

Result<std::optional<std::string_view>> read_fragment(Element reference) {
  const std::optional<std::string_view> uri = reference.attribute("URI");
  if (!uri || uri->empty()) return uri;
  if (uri->size() > 1 && uri->starts_with('#') && !contains(*uri, "(")) return uri->substr(1);
  return fail(code::forbidden_xml, "the Reference \"{}\" is not to an ID in this message", *uri);
}

Result<Reference> read_reference(Element element) {
  Reference reference{};
  PEP_ASSIGN(reference.id, read_fragment(element));
  DsigChildren children(element);
  reference.transforms = children.optional("Transforms");
  PEP_ASSIGN(const Element method, children.required("DigestMethod"));
  PEP_ASSIGN(const Element value, children.required("DigestValue"));
  PEP_CHECK(children.finish());

  DsigChildren transforms(reference.transforms);
  while (transforms.optional("Transform")) continue;
  PEP_CHECK(transforms.finish());
  PEP_ASSIGN(reference.hash, read_digest_method(method));
  PEP_ASSIGN(reference.digest, read_signature_bytes(value));
  return reference;
}

// SignedInfo is canonicalised before anybody has vouched for it.
Result<void> check_modest_size(Element signed_info, size_t limit) {
  size_t count = 0;
  for (Element at = signed_info; at; at = at.next_within(signed_info)) {
    for (const xmlAttr* it = at.node()->properties; it != nullptr; it = it->next) ++count;
    if (++count > limit) {
      return fail(code::forbidden_xml, "SignedInfo has more than {} elements and attributes",
                  limit);
    }
  }
  return {};
}

Result<void> read_signed_info(SignatureParts& parts) {
  DsigChildren children(parts.signed_info);
  PEP_ASSIGN(parts.canonicalization, children.required("CanonicalizationMethod"));
  PEP_ASSIGN(const Element method, children.required("SignatureMethod"));
  PEP_ASSIGN(parts.method, read_signature_method(method));
  PEP_ASSIGN(Element element, children.required("Reference"));
  for (; element; element = children.optional("Reference")) {
    if (parts.references.size() == kMaxReferences) {
      return fail(code::forbidden_xml, "a signature has more than {} references", kMaxReferences);
    }
    PEP_ASSIGN(parts.references.emplace_back(), read_reference(element));
  }
  PEP_CHECK(children.finish());
  return check_modest_size(parts.signed_info,
                           kMaxNodesPerReference * (parts.references.size() + 1));
}

}  // namespace

Result<SignatureParts> read_signature(Element signature) {
  SignatureParts parts;
  DsigChildren children(signature);
  PEP_ASSIGN(parts.signed_info, children.required("SignedInfo"));
  PEP_ASSIGN(const Element value, children.required("SignatureValue"));
  parts.key_info = children.optional("KeyInfo");
  while (children.optional("Object")) continue;
  PEP_CHECK(children.finish());
  PEP_CHECK(read_signed_info(parts));
  PEP_ASSIGN(parts.value, read_signature_bytes(value));
  return parts;
}

}  // namespace pep::xml
