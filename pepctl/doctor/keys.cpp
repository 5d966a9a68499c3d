// Our keys, and who can read the files with secrets.

#include <sys/stat.h>

#include "base/text.h"
#include "doctor/examination.h"

namespace pep::ctl {
namespace {

std::vector<std::string_view> secret_files(const Node& node) {
  std::vector<std::string_view> paths;
  if (!starts_with_ignoring_case(node.name, "pep")) return paths;
  const bool names_secret = node.is("PepKeyPair") || node.is("pep_key_pair") ||
                            node.is("PepStsUsers") || node.is("pep_sts_users");
  if (names_secret) paths.push_back(node.word(0));
  for (std::string_view word : node.words) {
    const std::string_view option = take_until(word, '=');
    if (option == "key" || option.ends_with("password-file") || option == "passphrase-file") {
      paths.push_back(word);
    }
  }
  return paths;
}

void check_secret_files(Examination& examination, const Node& node) {
  for (const std::string_view name : secret_files(node)) {
    const std::string path = path_from(examination.config.base_dir, name);
    struct stat status {};
    if (stat(path.c_str(), &status) != 0 || (status.st_mode & (S_IROTH | S_IWOTH)) == 0) continue;
    examination.fault(
        "permissions", node.where(),
        fmt::format("{} holds a secret, and is open to every user of this machine", path),
        fmt::format("chmod o= {}; the server reads it as root", path));
  }
}

}  // namespace

void check_keys(Examination& examination) {
  for (const Place& place : examination.places) {
    for (const Node& node : place.node->children) check_secret_files(examination, node);
  }
  for (const Place* site : examination.sites) {
    const Node* line = site->inherited(
        examination.config.server == ServerKind::nginx ? "pep_key_pair" : "PepKeyPair");
    for (const crypto::KeyPair& pair : site->settings.get(config::kKeyPairs)) {
      check_expiry(examination, "keys", (line != nullptr ? line : site->node)->where(),
                   "our certificate " + pair.certificate.subject(), pair.certificate.not_after(),
                   "some providers refuse an expired one: add a second PepKeyPair, let the "
                   "providers read our metadata again, then remove the old pair");
    }
  }
}

}  // namespace pep::ctl
