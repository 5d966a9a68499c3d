#pragma once

// How messages travel through the browser: the HTTP-Redirect and HTTP-POST bindings.

#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "base/result.h"
#include "base/url.h"
#include "crypto/key.h"

namespace pep::saml {

enum class Binding { redirect, post, artifact, soap, paos };

std::string_view uri_of(Binding binding);
std::optional<Binding> binding_named(std::string_view uri);

/// Whether a message travels as SAMLRequest or as SAMLResponse.
enum class MessageKind { request, response };

struct OutgoingMessage {
  MessageKind kind = MessageKind::request;
  /// Unsigned.
  std::string xml;
  std::string destination;
  /// Left out if empty. The standard allows 80 bytes.
  std::string relay_state;
};

/// Where to send the browser: by a redirect if there are no fields, else by a form that posts them.
struct BrowserMessage {
  std::string url;
  std::vector<std::pair<std::string, std::string>> fields;
};

/// `binding` is redirect or post. `signer` is null for an unsigned message.
Result<BrowserMessage> encode_message(Binding binding, const OutgoingMessage& message,
                                      const crypto::KeyPair* signer);

/// The signature of the Redirect binding, which is outside the XML.
struct QuerySignature {
  std::string algorithm;
  /// The parameters as they were received, in the order in which they are signed.
  std::string signed_bytes;
  std::string value;
};

/// Nothing in it has been verified.
struct IncomingMessage {
  MessageKind kind = MessageKind::response;
  std::string xml;
  std::string relay_state;
  std::optional<QuerySignature> query_signature;
};

/// The limit for the XML of a message, also after inflating.
inline constexpr size_t kMaxMessageSize = size_t{2} << 20;

/// Takes an urlencoded form body. A repeated SAML parameter is refused.
Result<IncomingMessage> decode_post(std::string_view body);
Result<IncomingMessage> decode_post(const Form& form);
/// Takes the query as it was received, without the question mark.
Result<IncomingMessage> decode_redirect(std::string_view query);

}  // namespace pep::saml
