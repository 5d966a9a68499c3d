#include "xacml/functions/contents.h"

#include <libxml/xpath.h>
#include <libxml/xpathInternals.h>

#include <new>

#include "base/text.h"
#include "xacml/codes.h"
#include "xacml/functions/workspace.h"
#include "xacml/namespaces.h"
#include "xml/libxml.h"

namespace pep::xacml {
namespace {

using PathContext = Handle<xmlXPathContext, xmlXPathFreeContext>;
using CompiledPath = Handle<xmlXPathCompExpr, xmlXPathFreeCompExpr>;

constexpr size_t kMaxPathSize = 4096;

template <typename T>
T* allocated(T* made) {
  if (made == nullptr) throw std::bad_alloc();
  return made;
}

std::string take_xml_text(xmlChar* text) {
  const std::unique_ptr<xmlChar, xmlFreeFunc> owner(text, xmlFree);
  return std::string(xml::view(text));
}

PathContext context_for(const Path& path, xmlDoc* document) {
  PathContext context(allocated(xmlXPathNewContext(document)));
  context->flags = XML_XPATH_CHECKNS | XML_XPATH_NOVAR;
  for (const auto& [prefix, uri] : path.namespaces) {
    xmlXPathRegisterNs(context.get(), xml::chars(std::string(prefix)),
                       xml::chars(std::string(uri)));
  }
  return context;
}

Failure path_error(const Path& path, std::string_view problem) {
  return fail(code::bad_value, "the XPath \"{}\" fails: {}", printable(path.text, 200),
              trim(problem));
}

// libxml2 writes into a compiled expression while it evaluates it, so threads cannot share one.
Result<CompiledPath> compile_path(const Path& path, xmlXPathContext* context) {
  if (path.text.size() > kMaxPathSize) {
    return path_error(path, fmt::format("it is longer than {} bytes", kMaxPathSize));
  }
  const xml::ErrorCapture errors;
  CompiledPath compiled(xmlXPathCtxtCompile(context, xml::chars(std::string(path.text))));
  if (!compiled || !errors.message().empty()) return path_error(path, errors.message());
  return compiled;
}

/// Leaves each run of text as one node.
void join_texts(xmlNode* parent) {
  xmlNode* previous = nullptr;
  std::string run;
  const auto end_run = [&] {
    if (previous != nullptr) xmlNodeAddContent(previous, xml::chars(run));
    previous = nullptr;
    run.clear();
  };
  for (xmlNode *node = parent->children, *next = nullptr; node != nullptr; node = next) {
    next = node->next;
    const bool is_text = node->type == XML_TEXT_NODE || node->type == XML_CDATA_SECTION_NODE;
    if (node->type == XML_ELEMENT_NODE) {
      end_run();
      join_texts(node);
    } else if (is_text && previous == nullptr) {
      previous = node;
    } else {
      if (is_text) run += xml::view(node->content);
      xmlUnlinkNode(node);
      xmlFreeNode(node);
    }
  }
  end_run();
}

/// With `as_request`, `root` becomes the ResourceContent of an otherwise empty XACML 2.0 Request.
xml::DocHandle document_around(xml::Element root, bool as_request) {
  xml::DocHandle document(allocated(xmlNewDoc(xml::chars("1.0"))));
  auto* parent = reinterpret_cast<xmlNode*>(document.get());
  if (as_request) {
    for (const char* name : {"Request", "Resource", "ResourceContent"}) {
      parent = xmlAddChild(
          parent, allocated(xmlNewDocNode(document.get(), nullptr, xml::chars(name), nullptr)));
      xmlSetNs(parent, xmlNewNs(parent, xml::chars(ns::kContext2.data()), xml::chars("context")));
    }
  }
  join_texts(xmlAddChild(parent, allocated(xmlDocCopyNode(root.node(), document.get(), 1))));
  xmlXPathOrderDocElems(document.get());
  return document;
}

Result<Selection> selection_from(const Path& path, xmlXPathObject& result) {
  if (result.type != XPATH_NODESET) {
    return Selection{.scalar = take_xml_text(xmlXPathCastToString(&result))};
  }
  Selection selection;
  for (int at = 0; at < xmlXPathNodeSetGetLength(result.nodesetval); ++at) {
    xmlNode* const node = result.nodesetval->nodeTab[at];
    // Such a node is a copy that dies with the result.
    if (node->type == XML_NAMESPACE_DECL) return path_error(path, "it selects a namespace node");
    selection.nodes.push_back(node);
  }
  return selection;
}

Result<Selection> run_path(const Path& path, xmlXPathContext& context, xmlNode* start,
                           size_t steps) {
  PEP_ASSIGN(const CompiledPath compiled, compile_path(path, &context));
  context.node = start;
  context.opLimit = steps + 1;
  const xml::ErrorCapture errors;
  const Handle<xmlXPathObject, xmlXPathFreeObject> result(
      xmlXPathCompiledEval(compiled.get(), &context));
  if (!result || !errors.message().empty()) return path_error(path, errors.message());
  return selection_from(path, *result);
}

}  // namespace

Result<std::vector<std::string>> select_texts(const Path& path, xml::Element root, bool as_markup) {
  const xml::DocHandle document = document_around(root, false);
  PEP_ASSIGN(const Selection selection,
             run_path(path, *context_for(path, document.get()),
                      reinterpret_cast<xmlNode*>(document.get()), kMaxSteps));
  std::vector<std::string> texts;
  if (selection.scalar) texts.push_back(*selection.scalar);
  for (xmlNode* node : selection.nodes) {
    const xml::Element element = as_element(node);
    texts.push_back(as_markup && element.first_child() ? element.serialize() : text_of(node));
  }
  return texts;
}

Result<void> check_path(const Path& path) {
  xml::initialize_libxml();
  PEP_CHECK(compile_path(path, context_for(path, nullptr).get()));
  return {};
}

std::string text_of(xmlNode* node) { return take_xml_text(xmlXPathCastNodeToString(node)); }

xml::Element as_element(xmlNode* node) {
  return xml::Element(node->type == XML_ELEMENT_NODE ? node : nullptr);
}

xmlNode* enclosing_node(xmlNode* node) {
  return node->type == XML_ELEMENT_NODE || node->type == XML_ATTRIBUTE_NODE ? node->parent
                                                                            : nullptr;
}

Result<xmlDoc*> Contents::document_of(std::string_view category) {
  for (const auto& [known, document] : documents_) {
    if (known == category) return document;
  }
  xml::Element root = category.empty() ? workspace_.source().request_element() : xml::Element();
  const bool as_request = category.empty() && !root;
  if (!root) {
    PEP_ASSIGN(root, workspace_.source().content(as_request ? category::kResource : category));
  }
  xmlDoc* document = nullptr;
  if (root) {
    document = workspace_.arena().keep(std::shared_ptr<xmlDoc>(document_around(root, as_request)));
  }
  documents_.emplace_back(category, document);
  return document;
}

Result<Selection> Contents::select(const Path& path, xmlNode* start) {
  PEP_ASSIGN(xmlDoc* const document, document_of(path.category));
  if (document == nullptr) return Selection();
  if (start == nullptr) {
    start = path.category.empty() ? xmlDocGetRootElement(document)
                                  : reinterpret_cast<xmlNode*>(document);
  }
  const PathContext context = context_for(path, document);
  Result<Selection> selection = run_path(path, *context, start, workspace_.steps_left());
  workspace_.spend(context->opCount);
  return selection;
}

Result<std::vector<xmlNode*>> Contents::select_nodes(const Path& path) {
  PEP_ASSIGN(Selection selection, select(path));
  if (selection.scalar) return path_error(path, "it gives a value, where nodes are needed");
  return std::move(selection.nodes);
}

}  // namespace pep::xacml
