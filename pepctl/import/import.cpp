#include <algorithm>

#include "base/charset.h"
#include "base/file.h"
#include "base/text.h"
#include "command.h"
#include "import/importers.h"
#include "json_output.h"
#include "new_file.h"
#include "server_config/whole_config.h"

namespace pep::ctl {
namespace {

struct ImportArguments {
  std::string file;
  std::string output;
  ImportOptions options;
  bool json = false;
};

void note_included_files(const Node& node, const Peer& peer, const ImportOptions& options,
                         Draft& draft, size_t depth) {
  if (depth > kMaxSectionDepth) return;
  for (const Node& child : node.children)
    note_included_files(child, peer, options, draft, depth + 1);
  if (!node.is("Include") && !node.is("IncludeOptional")) return;
  for (const std::string& file : included_files(path_from(options.server_root, node.word(0)))) {
    const Result<Node> parsed = parse_httpd_config(read_file(file).value_or("<"), file);
    if (parsed && !peer.is_used_in(*parsed)) {
      note_included_files(*parsed, peer, options, draft, depth + 8);
    } else {
      draft.omit(node.where(), fmt::format("{} is not converted, and may have access rules; put "
                                           "its text in place of this line, and import again",
                                           file));
    }
  }
}

Result<Draft> convert_file(const std::string& file, ImportOptions options) {
  PEP_ASSIGN(const std::string bytes, read_file(file));
  // httpd reads bytes, so a comment may be in any code page.
  const std::string text = decode_text(bytes).value_or(bytes);
  PEP_ASSIGN(const Node root, parse_httpd_config(text, file));
  const bool is_mellon = kMellon.is_used_in(root);
  if (is_mellon == kShibboleth.is_used_in(root)) {
    return fail(
        code::bad_request, "{} has directives of {}; name the httpd file with one site's sections",
        file,
        is_mellon ? "both mellon and Shibboleth" : "neither mod_auth_mellon nor the Shibboleth SP");
  }
  if (options.server_root.empty()) {
    const Node* named = last_child(root, "ServerRoot");
    options.server_root = named != nullptr ? named->word(0) : "/etc/apache2";
  }
  Draft draft(text);
  PEP_CHECK(is_mellon ? import_mellon(root, options, draft)
                      : import_shibboleth(root, options, draft));
  note_included_files(root, is_mellon ? kMellon : kShibboleth, options, draft, 0);
  draft.omit(file,
             "a login that begins at the provider is refused, unless you add PepIdpInitiated on");
  draft.omit(file,
             "PepUser has unqualified, to keep the users' names; with several providers, one can "
             "then name another's user");
  return draft;
}

void print_import_as_json(const Draft& draft) {
  nlohmann::json report{{"configuration", draft.text()}, {"not_carried", nlohmann::json::array()}};
  for (const Omission& omission : draft.omissions()) {
    report["not_carried"].push_back(
        {{"where", omission.where}, {"text", omission.text}, {"closed", omission.closes}});
  }
  print_json(report);
}

Result<Exit> run_import(const ImportArguments& arguments) {
  PEP_ASSIGN(const Draft draft, convert_file(arguments.file, arguments.options));
  if (!arguments.output.empty()) PEP_CHECK(write_new_file(arguments.output, draft.text()));
  if (arguments.json) {
    print_import_as_json(draft);
  } else {
    if (arguments.output.empty()) fmt::print("{}", draft.text());
    for (const Omission& omission : draft.omissions()) {
      fmt::print(stderr, "{} {}: {}\n", omission.closes ? "CLOSED" : "note  ",
                 printable(omission.where), printable(omission.text));
    }
  }
  return std::ranges::any_of(draft.omissions(), &Omission::closes) ? Exit::refused : Exit::yes;
}

Command import_command() {
  const auto arguments = std::make_shared<ImportArguments>();
  ImportOptions& options = arguments->options;
  return {
      "import",
      "Convert an httpd file for mod_auth_mellon or the Shibboleth SP, and list what is left out",
      "pepctl import /etc/apache2/sites-available/app.conf --output app-pep.conf",
      {{"FILE", &arguments->file, "The httpd file with the site's sections", true},
       {"--output", &arguments->output, "A new file; default: standard output"},
       {"--base-url", &options.base_url, "The site's address; default: from the files"},
       {"--shibboleth", &options.shibboleth_file,
        "Default: ShibConfig, or /etc/shibboleth/shibboleth2.xml"},
       {"--server-root", &options.server_root, "Where relative paths begin; default /etc/apache2"},
       {"--json", &arguments->json, "Print JSON"}},
      [arguments] { return run_import(*arguments); }};
}

const Registration kImport(import_command);

}  // namespace
}  // namespace pep::ctl
