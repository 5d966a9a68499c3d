#include "wss/call/plain_envelope.h"

#include "wss/call/message_tokens.h"
#include "wss/token_verifier.h"
#include "xml/editor.h"

namespace pep::wss {
namespace {

constexpr std::string_view kProtocolNamespaces[] = {
    kSecurityNs,         kSecurity11Ns, kUtilityNs, kAddressingNs, kFrameworkNs,
    kFrameworkProfileNs, kBindingNs,    kTas3Ns,    kNextGridNs,   xml::kDsigNs};

/// A client has the use of the data, so it is shown the terms, and how its call went.
bool informs_the_client(xml::Element block) {
  return block.is(header::kStatus) || block.is(header::kUsageDirective) ||
         block.is(header::kStickyPolicies);
}

Result<bool> is_passed_on(const Proof& proof, xml::Element block) {
  const Incoming& message = proof.message;
  const bool in_answer = message.expected.is_answer();
  if (block.is(header::kSecurity)) return false;
  if (message.profile.presence_of(block, in_answer) != Presence::foreign) {
    return in_answer && informs_the_client(block);
  }
  if (proof.signature.covers(block) || message.expected.options.keeps_unsigned_headers) return true;
  if (message.envelope.must_understand(block) && message.envelope.is_addressed_to_us(block)) {
    return fail(code::not_understood,
                "the mandatory header {{{}}}{} is not signed; have it signed, or add "
                "keep-unsigned-headers to PepSoapProfile",
                block.ns(), block.local_name());
  }
  return false;
}

// Under NextGRID R0504 it may be a token that we do not know. It may as well be a header that
// somebody wants to hide from the application.
bool may_be_hidden_header(const Proof& proof, xml::Element in_security) {
  return proof.signature.covers(in_security) && !proof.signature.covers(in_security.parent()) &&
         !is_token(in_security) && !belongs_in_security(in_security);
}

void remove_signing_marks(xml::Element part) {
  xml::remove_attribute(part, utility_name("Id"));
  xml::remove_unused_namespaces(part, kProtocolNamespaces);
}

}  // namespace

Result<std::string> strip_to_plain(const Proof& proof) {
  const soap::Envelope& envelope = proof.message.envelope;
  std::vector<xml::Element> kept;
  std::vector<xml::Element> removed;
  for (const xml::Element block : envelope.header().children()) {
    PEP_ASSIGN(const bool is_kept, is_passed_on(proof, block));
    (is_kept ? kept : removed).push_back(block);
  }
  for (const xml::Element part : proof.message.security.children()) {
    if (!may_be_hidden_header(proof, part)) continue;
    PEP_ASSIGN(const xml::Element block,
               xml::insert_before(proof.message.security, part.serialize()));
    kept.push_back(block);
  }
  for (const xml::Element block : kept) {
    if (proof.message.expected.is_answer() && informs_the_client(block)) {
      xml::remove_attribute(block, {envelope.root().ns(), "mustUnderstand"});
    }
    remove_signing_marks(block);
  }
  xml::keep_only_elements(envelope.header());
  xml::keep_only_elements(envelope.root());
  if (kept.empty()) removed.push_back(envelope.header());
  xml::remove_elements(std::move(removed));

  // Comments are not signed, and one inside a value would cut it short for some parsers.
  xml::flatten_text(envelope.root());
  remove_signing_marks(envelope.body());
  remove_signing_marks(envelope.root());
  return serialize_envelope(envelope);
}

std::string serialize_envelope(const soap::Envelope& envelope) {
  return xml::Writer().declaration().markup(envelope.root().serialize()).finish();
}

}  // namespace pep::wss
