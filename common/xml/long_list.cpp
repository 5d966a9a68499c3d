// The canonical form of a child does not depend on its siblings. So that of the whole is the root's
// start tag, the content of each part in turn, and the end tag.

#include "xml/long_list.h"

#include <optional>

#include "crypto/hasher.h"
#include "xml/canonical.h"
#include "xml/libxml.h"
#include "xml/signed_info.h"

namespace pep::xml {
namespace {

constexpr size_t kChildrenPerPart = 32;

void remove_children(Element root, Element kept) {
  for (xmlNode* node = root.node()->children; node != nullptr;) {
    xmlNode* const child = std::exchange(node, node->next);
    if (child == kept.node()) continue;
    xmlUnlinkNode(child);
    xmlFreeNode(child);
  }
}

class ListReader {
 public:
  ListReader(Name list, const Trust* trust, const std::function<Result<void>(Element)>& visit)
      : list_(list), trust_(trust), visit_(visit) {}

  Result<void> after_child(Element root) {
    if (++children_ % kChildrenPerPart != 0 || !root.is(list_)) return {};
    if (children_ == kChildrenPerPart && trust_ != nullptr) PEP_CHECK(open_signature(root));
    // A signature that comes late, against the schema, is verified on the whole tree.
    if (trust_ != nullptr && !hasher_) return {};

    if (hasher_) PEP_CHECK(digest_part(root, *hasher_, false));
    PEP_CHECK(visit_(root));
    remove_children(root, signature_);
    if (hasher_ && head_size_ == 0) {
      PEP_ASSIGN(const std::string empty, canonical_part(root));
      head_size_ = empty.rfind("</");
    }
    return {};
  }

  Result<void> finish(Element root) {
    PEP_CHECK(visit_(root));
    if (hasher_) {
      PEP_CHECK(digest_part(root, *hasher_, true));
      if (hasher_->finish() == reference_.digest) return {};
      return fail(code::bad_signature, "{} was altered after it was signed: its digest differs",
                  root.local_name());
    }
    if (trust_ != nullptr) PEP_CHECK(verify_enveloped(root, *trust_));
    return {};
  }

 private:
  Result<void> open_signature(Element root) {
    signature_ = root.child(kSignature);
    if (!signature_) return {};
    PEP_ASSIGN(reference_, verify_enveloped_value(root, *trust_));
    hasher_.emplace(reference_.hash);
    return {};
  }

  Result<std::string> canonical_part(Element root) const {
    const bool whole = reference_.id.value_or("").empty();
    return apply_transforms(root, whole ? Selection::document : Selection::element,
                            reference_.transforms);
  }

  Result<void> digest_part(Element root, crypto::Hasher& hasher, bool is_last) const {
    PEP_ASSIGN(const std::string bytes, canonical_part(root));
    const size_t end = is_last ? bytes.size() : bytes.rfind("</");
    hasher.add(std::string_view(bytes).substr(0, end).substr(head_size_));
    return {};
  }

  Name list_;
  const Trust* trust_;
  const std::function<Result<void>(Element)>& visit_;
  size_t children_ = 0;

  /// It stays in the tree, since the reference points into it.
  Element signature_;
  Reference reference_{};
  std::optional<crypto::Hasher> hasher_;
  /// What precedes the content in each part's canonical form; zero until that has been digested.
  size_t head_size_ = 0;
};

}  // namespace

Result<void> read_long_list(std::string_view bytes, const Limits& limits, Name list,
                            const Trust* trust,
                            const std::function<Result<void>(Element root)>& visit) {
  ListReader reader(list, trust, visit);
  const auto after_child = [&](Element root) { return reader.after_child(root); };
  PEP_ASSIGN(const Document document, Document::parse(bytes, limits, after_child));
  return reader.finish(document.root());
}

}  // namespace pep::xml
