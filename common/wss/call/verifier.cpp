#include "wss/call/verifier.h"

#include <algorithm>

#include "soap/media_type.h"
#include "soap/message.h"
#include "wss/call/message_tokens.h"
#include "wss/call/plain_envelope.h"
#include "wss/call/rules.h"
#include "wss/call/signing_key.h"
#include "wss/call/token_reference.h"
#include "wss/security_header.h"
#include "xml/canonical.h"

namespace pep::wss {
namespace {

Result<void> check_header(const Incoming& message, const HeaderRule& rule) {
  const Presence presence = message.expected.is_answer() ? rule.in_answer : rule.in_request;
  if (presence == Presence::foreign) return {};
  const bool is_addressing = rule.name.ns == kAddressingNs;
  const Code invalid = is_addressing ? code::invalid_addressing : code::invalid_header;
  const std::vector<xml::Element> blocks = message.envelope.header().children(rule.name);
  if (blocks.empty() && presence == Presence::required) {
    return fail(is_addressing ? code::missing_addressing : code::missing_header,
                "there is no {} header", rule.name.local);
  }
  if (!blocks.empty() && presence == Presence::forbidden) {
    return fail(invalid, "the message must not have a {} header", rule.name.local);
  }
  if (blocks.size() > 1 && presence != Presence::repeatable) {
    return fail(invalid, "there is more than one {} header", rule.name.local);
  }
  for (const xml::Element block : blocks) {
    if (!message.envelope.is_addressed_to_us(block)) {
      return fail(code::wrong_actor, "{} is for another actor", rule.name.local);
    }
    if (rule.check != nullptr) PEP_CHECK(rule.check(message, block));
  }
  return {};
}

Result<Time> check_freshness(const Incoming& message) {
  PEP_ASSIGN(const Timestamp timestamp, read_timestamp(message.security));
  if (!timestamp.created) return fail(code::missing_header, "there is no Timestamp with Created");
  const Time created = *timestamp.created;
  const auto& [now, window] = std::pair(message.expected.now, message.expected.options.window);
  if (std::chrono::abs(now - created) > window) {
    return fail(code::stale_message, "Created is {} {} our clock; {} are tolerated",
                format_duration(std::chrono::abs(now - created)),
                created > now ? "ahead of" : "behind", format_duration(window));
  }
  // Liberty section 3.7 allows no tolerance here.
  if (timestamp.expires && *timestamp.expires <= now) {
    return fail(code::stale_message, "the message expired {} ago",
                format_duration(now - *timestamp.expires));
  }
  return created;
}

/// Checks the signature with the keys that are trusted, and learns whose it is.
class SignatureCheck {
 public:
  SignatureCheck(const Incoming& message, std::span<const MessageToken> tokens)
      : message_(message), tokens_(tokens) {}

  Result<std::pair<MessageSignature, Sender>> run(std::vector<Sender> candidates) {
    PEP_ASSIGN(MessageSignature signature, verify_with(candidates));
    const bool was_lenient = std::ranges::any_of(candidates, &Sender::legacy);
    Sender sender = *std::ranges::find(candidates, signature.signer(), &Sender::certificate);
    if (was_lenient && !sender.legacy) PEP_CHECK(verify_with({&sender, 1}));
    return std::pair(std::move(signature), std::move(sender));
  }

  std::span<const MessageToken* const> signed_by_identifier() const { return by_identifier_; }

 private:
  Result<MessageSignature> verify_with(std::span<const Sender> candidates) {
    std::vector<crypto::Certificate> certificates;
    for (const Sender& candidate : candidates) certificates.push_back(candidate.certificate);
    const xml::ForeignTransform transform{kStrTransform,
                                          [this](xml::Element method, xml::Element reference) {
                                            return dereference(method, reference);
                                          }};
    return MessageSignature::verify(
        message_.envelope, {certificates, std::ranges::any_of(candidates, &Sender::legacy)},
        &transform);
  }

  Result<xml::ForeignTransform::Output> dereference(xml::Element method, xml::Element reference) {
    const MessageToken* token = resolve_reference(reference, tokens_);
    if (token == nullptr) {
      return fail(code::bad_signature, "a signed token reference names no token of the message");
    }
    if (has_assertion_identifier(reference)) by_identifier_.push_back(token);
    PEP_ASSIGN(std::string bytes, apply_str_transform(method, token->element));
    return xml::ForeignTransform::Output{token->element, std::move(bytes)};
  }

  const Incoming& message_;
  std::span<const MessageToken> tokens_;
  std::vector<const MessageToken*> by_identifier_;
};

Result<void> check_headers_are_signed(const Proof& proof) {
  const Incoming& message = proof.message;
  for (const xml::Element block : message.envelope.header().children()) {
    const Presence presence = message.profile.presence_of(block, message.expected.is_answer());
    if (presence != Presence::foreign && presence != Presence::tolerated) {
      PEP_CHECK(proof.signature.require(block));
    }
  }
  return {};
}

bool is_marked_as_header(const soap::Envelope& envelope, xml::Element part) {
  return part.attribute({envelope.root().ns(), "mustUnderstand"}).has_value() ||
         part.attribute(addressing_name("IsReferenceParameter")).has_value();
}

bool is_in_its_place(const Proof& proof, xml::Element part) {
  const Incoming& message = proof.message;
  const xml::Element parent = part.parent();
  const auto holds_part = [&](const MessageToken& token) {
    return token.element == part || (token.element == parent && part.is(xml::kEncryptedData));
  };
  if (!parent || proof.signature.covers(parent) || parent == message.envelope.root()) return true;
  if (is_token(part)) return std::ranges::any_of(proof.tokens, holds_part);
  if (belongs_in_security(part)) return part.is_inside(message.security);
  if (parent == message.envelope.header()) return true;
  // NextGRID R0504 admits tokens that we do not know, so a header is told from one only by its name
  // or its marks.
  return message.profile.has_membership_tokens() && parent == message.security &&
         message.profile.presence_of(part, false) == Presence::foreign &&
         !is_marked_as_header(message.envelope, part);
}

// A reference holds wherever its target is. Moving a signed header out of sight would otherwise
// switch it off: To, the Simulate of a dry run, the user's assertion.
Result<void> check_parts_are_in_place(const Proof& proof) {
  for (const xml::SignedElement& part : proof.signature.parts()) {
    if (is_in_its_place(proof, part.element())) continue;
    return fail(code::part_not_signed, "the signed {} has been moved into {}",
                part.element().local_name(), part.element().parent().local_name());
  }
  return {};
}

// Without a signed MessageID the signed content is the name. The signature value would not do: an
// ECDSA signature can be altered and stay valid.
Result<std::string> replay_name_of(const Proof& proof) {
  const xml::Element id = proof.message.header(header::kMessageId);
  std::string name = id.trimmed_text();
  if (!id || !proof.signature.covers(id)) {
    const xml::Element signed_info = proof.message.security.child(xml::kSignature).first_child();
    PEP_ASSIGN(name, xml::canonicalize(signed_info, signed_info.first_child()));
  }
  return crypto::key_fingerprint(proof.sender.certificate) + name;
}

void sort_memberships(const Proof& proof, CallContent& content) {
  for (const MessageToken& token : proof.tokens) {
    if (token.assertion && is_bound_to(*token.assertion, proof.sender.certificate)) {
      content.memberships.push_back(*token.assertion);
    } else if (token.assertion) {
      content.ignored.emplace_back("an assertion is bound to another certificate");
    } else if (token.defect) {
      content.ignored.push_back(token.defect->reason);
      if (token.element.local_name() == "Assertion") {
        content.other_assertions.push_back(token.element.serialize());
      }
    }
  }
}

Result<CallContent> read_content(const Proof& proof, Time created) {
  const Incoming& message = proof.message;
  CallContent content{.sender = proof.sender,
                      .message_id = message.header(header::kMessageId).trimmed_text(),
                      .action = action_of(message),
                      .created = created};
  PEP_ASSIGN(content.replay_name, replay_name_of(proof));
  if (message.profile.has_membership_tokens()) {
    sort_memberships(proof, content);
    content.contexts = contexts_of(message);
  } else if (const VerifiedToken* user = proof.user_assertion()) {
    content.user = *user;
  }
  if (message.profile.is_tas3()) {
    content.is_simulation = message.header(header::kProcessingContext).trimmed_text() == kSimulate;
    PEP_ASSIGN(content.obligations, read_obligations(message.header(header::kUsageDirective)));
  }
  return content;
}

}  // namespace

Result<VerifiedCall> verify_call(soap::Envelope envelope, const Profile& profile,
                                 const CallTrust& trust, const Expectation& expected) {
  if (envelope.header().children(header::kSecurity).empty()) {
    return fail(code::unsigned_message, "there is no Security header");
  }
  Result<xml::Element> security = security_header(envelope);
  if (!security) return fail(code::invalid_header, "{}", security.error().reason);
  if (!*security) return fail(code::wrong_actor, "Security is for another actor");
  PEP_ASSIGN(const xml::Element signature_element, security->optional_child(xml::kSignature));
  if (!signature_element) return fail(code::unsigned_message, "Security holds no Signature");

  const Incoming message{envelope, profile, trust, expected, *security};
  for (const HeaderRule& rule : profile.headers) PEP_CHECK(check_header(message, rule));
  for (const auto rule : profile.message_rules) PEP_CHECK(rule(message));
  PEP_ASSIGN(const Time created, check_freshness(message));

  PEP_ASSIGN(const std::vector<MessageToken> tokens, read_message_tokens(message));
  const xml::Element key_info = signature_element.child({xml::kDsigNs, "KeyInfo"});
  const MessageToken* key_token = resolve_reference(key_info.child(kTokenReference), tokens);
  PEP_ASSIGN(auto candidates, trusted_candidates(message, key_info, key_token, tokens));
  SignatureCheck check(message, tokens);
  PEP_ASSIGN(const auto signing, check.run(std::move(candidates)));

  const Proof proof{message, signing.first, signing.second,
                    tokens,  key_token,     check.signed_by_identifier()};
  PEP_CHECK(check_headers_are_signed(proof));
  PEP_CHECK(check_parts_are_in_place(proof));
  for (const auto rule : profile.proof_rules) PEP_CHECK(rule(proof));

  PEP_ASSIGN(CallContent content, read_content(proof, created));
  PEP_ASSIGN(content.plain_envelope, strip_to_plain(proof));
  return VerifiedCall(std::move(content));
}

bool has_message_signature(const soap::Envelope& envelope) {
  return std::ranges::any_of(envelope.header().children(header::kSecurity), [&](xml::Element each) {
    return envelope.is_addressed_to_us(each) && each.child(xml::kSignature);
  });
}

Result<soap::Envelope> read_envelope(std::string_view content_type, std::string_view body,
                                     size_t limit) {
  PEP_ASSIGN(const soap::MediaType type, soap::MediaType::parse(content_type));
  if (type.is_multipart_related()) return fail(code::unsigned_attachments, "it is a multipart");
  if (!type.is_xml()) return fail(code::not_soap, "its Content-Type is \"{}\"", type.type());
  PEP_ASSIGN(xml::Document document,
             soap::parse_xml_body(body, type.parameter("charset"), {.bytes = limit}));
  return soap::Envelope::adopt(std::move(document));
}

}  // namespace pep::wss
