#include "xml/signer.h"

#include <new>

#include "base/encoding.h"
#include "xml/canonical.h"
#include "xml/document.h"
#include "xml/libxml.h"

namespace pep::xml {
namespace {

void write_algorithm(Writer& writer, std::string_view element, std::string_view algorithm) {
  writer.open(element).attribute("Algorithm", algorithm).close();
}

std::string transform_markup(std::string_view algorithm) {
  Writer writer;
  write_algorithm(writer, "ds:Transform", algorithm);
  return writer.finish();
}

void write_reference(Writer& writer, const PartToSign& part, crypto::Hash hash) {
  writer.open("ds:Reference").attribute("URI", part.id.empty() ? "" : "#" + part.id);
  writer.open("ds:Transforms");
  writer.markup(part.transform.empty() ? transform_markup(kExclusiveC14n) : part.transform).close();
  write_algorithm(writer, "ds:DigestMethod", uri_of(hash));
  writer.element("ds:DigestValue", base64_encode(crypto::digest(hash, part.bytes))).close();
}

/// A signature that lacks only its value, which may depend on where it is put.
Result<Document> draft_signature(std::span<const PartToSign> parts, const crypto::KeyPair& signer,
                                 std::optional<std::string_view> key_info,
                                 const SigningOptions& options) {
  Writer writer;
  writer.open("ds:Signature").declare("ds", kDsigNs).open("ds:SignedInfo");
  write_algorithm(writer, "ds:CanonicalizationMethod", options.canonicalization);
  write_algorithm(writer, "ds:SignatureMethod",
                  uri_of(signature_method_for(signer.key, options.hash)));
  for (const PartToSign& part : parts) write_reference(writer, part, options.hash);
  writer.close().open("ds:SignatureValue").close();
  if (key_info && key_info->empty()) {
    write_key_info(writer, signer.certificate);
  } else if (key_info) {
    writer.open("ds:KeyInfo").markup(*key_info);
  }
  return Document::parse(writer.finish());
}

Result<void> fill_in_value(Element signature, const crypto::PrivateKey& key,
                           const SigningOptions& options) {
  const Element signed_info = signature.first_child();
  PEP_ASSIGN(const std::string bytes, canonicalize(signed_info, options.canonicalization));
  PEP_ASSIGN(const std::string value, key.sign(signature_method_for(key, options.hash), bytes));
  xmlNodeAddContent(signed_info.next_sibling().node(), chars(base64_encode(value)));
  return {};
}

Element insert_copy(Element signature, Element root, Placement placement) {
  xmlNode* copy = xmlDocCopyNode(signature.node(), root.node()->doc, 1);
  if (copy == nullptr) throw std::bad_alloc();
  xmlNode* first = root.first_child().node();
  if (first == nullptr || placement == Placement::last) {
    xmlAddChild(root.node(), copy);
  } else if (placement == Placement::first) {
    xmlAddPrevSibling(first, copy);
  } else {
    xmlAddNextSibling(first, copy);
  }
  return Element(copy);
}

}  // namespace

Result<std::string> sign_enveloped(std::string_view xml, const crypto::KeyPair& signer,
                                   const EnvelopedOptions& options) {
  PEP_ASSIGN(const Document document, Document::parse(xml, Document::kFileLimits));
  const Element root = document.root();
  const SigningOptions& signing = options.signing;
  PartToSign part{.id = std::string(root.trimmed_attribute(options.id_attribute)),
                  .transform = transform_markup(kEnvelopedTransform) +
                               transform_markup(signing.canonicalization)};
  if (part.id.empty() && !options.id_attribute.empty()) {
    return fail(code::internal_error, "{} has no {} to sign it by", root.local_name(),
                options.id_attribute);
  }
  PEP_ASSIGN(part.bytes, canonicalize(root, signing.canonicalization));
  const auto key_info =
      options.include_certificate ? std::optional<std::string_view>("") : std::nullopt;
  PEP_ASSIGN(const Document draft, draft_signature({&part, 1}, signer, key_info, signing));
  PEP_CHECK(fill_in_value(insert_copy(draft.root(), root, options.placement), signer.key, signing));
  return root.serialize();
}

Result<std::string> sign_detached(std::span<const PartToSign> parts, const crypto::KeyPair& signer,
                                  std::string_view key_info, crypto::Hash hash) {
  const SigningOptions options{.hash = hash};
  PEP_ASSIGN(const Document draft, draft_signature(parts, signer, key_info, options));
  PEP_CHECK(fill_in_value(draft.root(), signer.key, options));
  return draft.root().serialize();
}

void write_key_info(Writer& writer, const crypto::Certificate& certificate) {
  writer.open("ds:KeyInfo").open("ds:X509Data");
  writer.element("ds:X509Certificate", base64_encode(certificate.der())).close().close();
}

}  // namespace pep::xml
