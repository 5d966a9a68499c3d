#include "xml/canonical.h"

#include <libxml/parser.h>
#include <xmlsec/xmlsec.h>
// xmlsec.h must come first.
#include <xmlsec/nodeset.h>
#include <xmlsec/transforms.h>

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include "base/text.h"
#include "xml/libxml.h"

namespace pep::xml {
namespace {

/// libxml2 looks up each listed prefix at each element.
constexpr size_t kMaxInclusivePrefixes = 64;

constexpr std::string_view kCanonicalForms[] = {
    kExclusiveC14n,
    "http://www.w3.org/2001/10/xml-exc-c14n#WithComments",
    kInclusiveC14n,
    "http://www.w3.org/TR/2001/REC-xml-c14n-20010315#WithComments",
    "http://www.w3.org/2006/12/xml-c14n11",
    "http://www.w3.org/2006/12/xml-c14n11#WithComments",
};

bool initialize_xmlsec() {
  // Another module of the server, such as one built on Lasso, may have done it.
  if (xmlSecPtrListIsValid(xmlSecTransformIdsGet())) return true;
  // xmlSecInit replaces this process-wide loader, which mod_php relies on.
  const xmlExternalEntityLoader loader = xmlGetExternalEntityLoader();
  const bool ready = xmlSecInit() == 0;
  xmlSetExternalEntityLoader(loader);
  return ready;
}

/// While it lives, a walk from the top of the document finds only the element and its ancestors.
/// libxml2 visits every node to canonicalise any one, so that the cost of each signed part would
/// otherwise be that of the whole message.
class Isolation {
 public:
  explicit Isolation(xmlNode* element) {
    for (xmlNode* node = element; node != nullptr && node->parent != nullptr; node = node->parent) {
      links_.push_back({node, node->next, node->parent->children});
    }
    for (const Link& link : links_) {
      link.node->next = nullptr;
      link.node->parent->children = link.node;
    }
  }
  Isolation(const Isolation&) = delete;
  Isolation& operator=(const Isolation&) = delete;
  ~Isolation() {
    for (const Link& link : links_) {
      link.node->next = link.next;
      link.node->parent->children = link.first_sibling;
    }
  }

 private:
  struct Link {
    xmlNode* node;
    xmlNode* next;
    xmlNode* first_sibling;
  };

  std::vector<Link> links_;
};

/// At each element, inclusive canonical XML compares each prefix in scope with all the others.
class InclusiveCost {
 public:
  static Result<void> check(Element target) {
    InclusiveCost cost;
    InScope inherited;
    for (Element at = target.parent(); at; at = at.parent()) inherited.add(at.node());
    cost.visit(target.node(), inherited);
    if (cost.steps_ <= kAllowance + kStepsPerByte * cost.text_bytes_) return {};
    return fail(code::forbidden_xml,
                "{} has too many elements and namespaces for inclusive canonicalisation",
                target.local_name());
  }

 private:
  static constexpr uint64_t kAllowance = uint64_t{1} << 26;
  // So that a real document, such as an aggregate of metadata, may be of any size.
  static constexpr uint64_t kStepsPerByte = 64;

  struct InScope {
    void add(const xmlNode* element) {
      for (const xmlNs* it = element->nsDef; it != nullptr; it = it->next) {
        ++prefixes;
        bytes += view(it->prefix).size() + 1;
      }
    }

    uint64_t prefixes = 0;
    uint64_t bytes = 0;
  };

  void visit(const xmlNode* element, InScope scope) {
    scope.add(element);
    steps_ += scope.prefixes * scope.bytes;
    for (const xmlNode* child = element->children; child != nullptr; child = child->next) {
      if (child->type == XML_ELEMENT_NODE) visit(child, scope);
      if (child->type == XML_TEXT_NODE) text_bytes_ += view(child->content).size();
    }
  }

  uint64_t steps_ = 0;
  uint64_t text_bytes_ = 0;
};

Result<void> check_cost(Element target, std::string_view algorithm) {
  return algorithm.starts_with(kExclusiveC14n) ? Result<void>() : InclusiveCost::check(target);
}

/// A chain of xmlsec transforms. It is given nodes, never a URI or a key, so it can neither fetch
/// anything nor trust anything.
class TransformChain {
 public:
  TransformChain() {
    static const bool ready = initialize_xmlsec();
    if (ready) context_.reset(xmlSecTransformCtxCreate());
  }

  void add(xmlSecTransformId transform) {
    if (context_ && !xmlSecTransformCtxCreateAndAppend(context_.get(), transform)) context_.reset();
  }

  void add(Element method) {
    if (context_ &&
        !xmlSecTransformCtxNodeRead(context_.get(), method.node(), xmlSecTransformUsageAny)) {
      context_.reset();
    }
  }

  Result<std::string> run(Element target, Selection selection, bool with_comments) {
    xmlNode* top = selection == Selection::element ? target.node() : nullptr;
    const Handle<xmlSecNodeSet, xmlSecNodeSetDestroy> nodes(
        xmlSecNodeSetGetChildren(target.node()->doc, top, with_comments ? 1 : 0, 0));
    const Isolation isolation(top);
    if (!context_ || !nodes || xmlSecTransformCtxXmlExecute(context_.get(), nodes.get()) < 0 ||
        context_->result == nullptr || xmlSecBufferGetSize(context_->result) == 0) {
      return fail(code::bad_signature, "{} has no canonical form{}{}", target.local_name(),
                  errors_.message().empty() ? "" : ": ", errors_.message());
    }
    return std::string(reinterpret_cast<const char*>(xmlSecBufferGetData(context_->result)),
                       xmlSecBufferGetSize(context_->result));
  }

 private:
  ErrorCapture errors_;
  Handle<xmlSecTransformCtx, xmlSecTransformCtxDestroy> context_;
};

}  // namespace

Result<void> check_canonicalization(Element method) {
  const std::string_view algorithm = method.attribute("Algorithm").value_or("");
  if (std::ranges::find(kCanonicalForms, algorithm) == std::end(kCanonicalForms)) {
    return fail(code::unsupported_algorithm, "the transform \"{}\" is not accepted here",
                algorithm);
  }
  const std::string_view prefixes = method.first_child().trimmed_attribute("PrefixList");
  if (std::cmp_greater_equal(std::ranges::count_if(prefixes, is_space), kMaxInclusivePrefixes)) {
    return fail(code::forbidden_xml, "a PrefixList has more than {} entries",
                kMaxInclusivePrefixes);
  }
  return {};
}

Result<std::string> canonicalize(Element element, std::string_view algorithm) {
  if (algorithm != kExclusiveC14n && algorithm != kInclusiveC14n) {
    return fail(code::unsupported_algorithm, "cannot canonicalise by \"{}\"", algorithm);
  }
  PEP_CHECK(check_cost(element, algorithm));
  TransformChain chain;
  chain.add(algorithm == kExclusiveC14n ? xmlSecTransformExclC14NId : xmlSecTransformInclC14NId);
  return chain.run(element, Selection::element, false);
}

Result<std::string> canonicalize(Element element, Element method) {
  PEP_CHECK(check_canonicalization(method));
  PEP_CHECK(check_cost(element, method.trimmed_attribute("Algorithm")));
  TransformChain chain;
  chain.add(method);
  return chain.run(element, Selection::element, true);
}

Result<std::string> apply_transforms(Element target, Selection selection, Element transforms) {
  TransformChain chain;
  Element step = transforms.first_child();
  if (step.attribute("Algorithm") == kEnvelopedTransform) {
    // A signature that is kept outside the document has nothing to remove from it.
    if (step.node()->doc == target.node()->doc) chain.add(step);
    step = step.next_sibling();
  }
  if (step) {
    PEP_CHECK(check_canonicalization(step));
    if (const Element extra = step.next_sibling()) {
      return fail(code::unsupported_algorithm, "the transform \"{}\" follows the canonicalisation",
                  extra.trimmed_attribute("Algorithm"));
    }
    chain.add(step);
  } else {
    chain.add(xmlSecTransformInclC14NId);
  }
  PEP_CHECK(check_cost(target, step.trimmed_attribute("Algorithm")));
  // XML Signature 4.4.3.3: a same-document reference drops comments, whatever the transforms say.
  return chain.run(target, selection, false);
}

}  // namespace pep::xml
