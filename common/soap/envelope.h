#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "soap/codes.h"
#include "soap/version.h"
#include "xml/document.h"

namespace pep::soap {

/// The version of which `element` is the Envelope, if it is one.
std::optional<Version> version_of(xml::Element element);

/// An Envelope that holds at most one Header, then exactly one Body, and nothing else. Compare
/// elements with header() and body() by identity: a Body found by name or by ID may be a decoy.
class Envelope {
 public:
  /// Fails with not_soap for other XML, and with malformed_soap for another structure.
  static Result<Envelope> parse(std::string_view bytes, const xml::Limits& limits = {});
  static Result<Envelope> adopt(xml::Document document);

  Version version() const { return version_; }
  const xml::Document& document() const { return document_; }
  xml::Element root() const { return document_.root(); }
  /// Null if there is none.
  xml::Element header() const { return header_; }
  xml::Element body() const { return body_; }

  /// The only element in the Body.
  Result<xml::Element> payload() const;

  /// The header block of that name that is addressed to us. Null if absent; two are an error.
  Result<xml::Element> header_block(xml::Name name) const;

  /// Whether a block names no role, the next node or the ultimate receiver. We stand in for both.
  bool is_addressed_to_us(xml::Element block) const;
  bool must_understand(xml::Element block) const;

  /// For an ultimate receiver: fails with not_understood if a mandatory block is in none of the
  /// `understood` namespaces.
  Result<void> check_understood(std::span<const std::string_view> understood) const;

 private:
  Envelope(xml::Document document, Version version, xml::Element header, xml::Element body);

  xml::Document document_;
  Version version_;
  xml::Element header_;
  xml::Element body_;
};

/// A whole message around XML from a Writer, with "soap" as the envelope's prefix. Without
/// `header_blocks` there is no Header.
std::string write_envelope(Version version, std::string_view payload,
                           std::string_view header_blocks = {});

}  // namespace pep::soap
