#pragma once

#include <string_view>

#include "base/result.h"
#include "soap/media_type.h"

namespace pep::soap {

/// Views into the body that holds the part.
struct MimePart {
  std::string_view content;
  /// Unfolded.
  std::string content_type;
  std::string content_id;
  std::string transfer_encoding;
  /// The value of the part's own Content-Length, which few senders add.
  std::string_view stated_length;
};

/// The root part of a multipart/related body (RFC 2387), as in MTOM and SOAP with Attachments.
/// Refuses a body in which the application might take another part for the root.
Result<MimePart> root_part(const MediaType& type, std::string_view body);

}  // namespace pep::soap
