#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/log.h"
#include "base/result.h"
#include "base/time.h"
#include "base/url.h"

namespace pep::saml {
class VerifiedAssertion;
struct Attribute;
struct NameId;
}  // namespace pep::saml

namespace pep::wss {
class VerifiedToken;
class VerifiedCall;
}  // namespace pep::wss

namespace pep::gate {

class Exchange;

/// Who is calling, however they proved it. It can be made only from verified data, or from the
/// bytes of another.
class Identity {
 public:
  enum class Credential { sso = 1, token = 2, signed_soap = 3 };

  struct Attribute {
    std::string_view name;
    std::span<const std::string_view> values;
  };

  using Ptr = std::shared_ptr<const Identity>;

  /// Each of these is defined beside the code that accepts its credential.
  static Ptr from(const saml::VerifiedAssertion& assertion, Exchange& exchange);
  static Ptr from(const wss::VerifiedToken& token);
  static Ptr from(const wss::VerifiedCall& call);
  /// For bytes() that come back from the store.
  static Result<Ptr> restore(std::string bytes);

  Identity(const Identity&) = delete;
  Identity& operator=(const Identity&) = delete;

  Credential credential() const { return credential_; }
  std::string_view issuer() const { return issuer_; }
  /// Trimmed; empty if there was none.
  std::string_view name_id() const;
  std::string_view name_id_format() const { return name_id_[1]; }
  /// Exactly as it was received.
  saml::NameId whole_name_id() const;
  std::string_view session_index() const { return session_index_; }
  std::string_view context_class() const { return context_class_; }
  Time authenticated_at() const { return authenticated_at_; }
  std::span<const Attribute> attributes() const { return attributes_; }
  /// What limits a token that is issued on the strength of this identity: the end that its issuer
  /// set, if any, and a ProxyRestriction.
  std::optional<Time> valid_until() const { return valid_until_; }
  bool restricts_proxying() const { return restricts_proxying_; }

  const std::string& bytes() const { return bytes_; }

  /// One for each attribute, named as by config::variable_name(), and made on first use. A value
  /// that is too long for the environment of a CGI program is left out.
  const std::vector<Field>& variables() const;

 private:
  struct Claims {
    Credential credential;
    std::string_view issuer;
    /// May be null.
    const saml::NameId* name_id;
    std::string_view session_index;
    std::string_view context_class;
    Time authenticated_at;
    const std::vector<saml::Attribute>& attributes;
    std::optional<Time> valid_until = {};
    bool restricts_proxying = false;
  };

  static Ptr make(const Claims& claims);
  explicit Identity(std::string bytes) : bytes_(std::move(bytes)) {}
  Result<void> read();

  // All views point into bytes_.
  std::string bytes_;
  Credential credential_ = Credential::sso;
  std::string_view issuer_;
  std::string_view name_id_[5];
  std::string_view session_index_;
  std::string_view context_class_;
  Time authenticated_at_;
  std::optional<Time> valid_until_;
  bool restricts_proxying_ = false;
  std::vector<std::string_view> values_;
  std::vector<Attribute> attributes_;
  mutable std::once_flag has_variables_;
  mutable std::vector<Field> variables_;
};

}  // namespace pep::gate
