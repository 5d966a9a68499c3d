#include "wss/call/message_tokens.h"

#include <algorithm>

#include "base/encoding.h"

namespace pep::wss {
namespace {

std::vector<xml::Element> token_elements(const Incoming& message) {
  std::vector<xml::Element> found = message.security.children();
  std::erase_if(found, [](xml::Element element) {
    return element.is(xml::kSignature) || element.is(utility_name("Timestamp")) ||
           element.is(security_name("SecurityTokenReference"));
  });
  if (!message.profile.has_membership_tokens()) return found;
  for (const xml::Element block : message.envelope.header().children(header::kFederationContext)) {
    const xml::Element metadata = block.child(addressing_name("Metadata"));
    for (const xml::Element holder : metadata.children(nextgrid_name("AdditionalSecurityToken"))) {
      std::ranges::copy_if(holder.children(), std::back_inserter(found), is_token);
    }
  }
  return found;
}

Result<void> open_message_token(MessageToken& token, const TokenTrust& trust, Time now) {
  const xml::Element element = token.element;
  if (is_token(element)) {
    PEP_ASSIGN(token.assertion, verify_token(element.serialize(), trust, now));
  } else if (element.is(security_name("BinarySecurityToken")) &&
             element.trimmed_attribute("ValueType") == kCertificateToken) {
    PEP_ASSIGN(token.certificate,
               crypto::Certificate::from_der(base64_decode(element.text()).value_or("")));
  }
  return {};
}

}  // namespace

Result<std::vector<MessageToken>> read_message_tokens(const Incoming& message) {
  const std::vector<xml::Element> elements = token_elements(message);
  if (elements.size() > kMaxTokens) {
    return fail(code::several_tokens, "the message has more than {} tokens", kMaxTokens);
  }
  const bool are_memberships = message.profile.has_membership_tokens();
  const TokenTrust trust = trust_within_message(message.trust.tokens, are_memberships);
  std::vector<MessageToken> tokens;
  for (const xml::Element element : elements) {
    MessageToken& token = tokens.emplace_back(MessageToken{element});
    const Result<void> opened = open_message_token(token, trust, message.expected.now);
    if (!are_memberships) PEP_CHECK(opened);
    if (!opened) token.defect = opened.error();
  }
  return tokens;
}

bool belongs_in_security(xml::Element element) {
  const std::string_view ns = element.ns();
  return (ns == kSecurityNs || ns == kUtilityNs || ns == kSecurity11Ns || ns == xml::kDsigNs) &&
         !element.is(header::kSecurity) && !element.is({kSecurity11Ns, "EncryptedHeader"});
}

const KeyHolder* find_holder(const VerifiedToken& assertion,
                             const crypto::Certificate& certificate) {
  for (const KeyHolder& holder : assertion.holders()) {
    if (holder.certificate.public_key() == certificate.public_key()) return &holder;
  }
  return nullptr;
}

bool is_bound_to(const VerifiedToken& assertion, const crypto::Certificate& certificate) {
  return std::ranges::any_of(
      assertion.holders(), [&](const KeyHolder& each) { return each.certificate == certificate; });
}

TokenTrust trust_within_message(TokenTrust site, bool for_membership) {
  for (TokenIssuer& issuer : site.issuers) issuer.unencrypted = true;
  site.confirmation = for_membership ? Confirmation::membership : Confirmation::bearer_or_holder;
  return site;
}

}  // namespace pep::wss
