#include "support/programs.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/file.h"
#include "support/files.h"
#include "support/results.h"

namespace pep::test {
namespace {

Result<std::string> try_program(std::vector<std::string> arguments, std::string_view input) {
  const ScratchDir folder;
  const std::string streams[] = {folder.write("in", input), folder.write("out", ""),
                                 folder.write("errors", "")};
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  for (int fd = 0; fd < 3; ++fd) {
    posix_spawn_file_actions_addopen(&actions, fd, streams[fd].c_str(), O_RDWR, 0);
  }
  std::vector<char*> argv(arguments.size() + 1);
  for (size_t i = 0; i < arguments.size(); ++i) argv[i] = arguments[i].data();
  pid_t child = 0;
  int status = -1;
  if (posix_spawnp(&child, argv[0], &actions, nullptr, argv.data(), environ) == 0) {
    waitpid(child, &status, 0);
  }
  posix_spawn_file_actions_destroy(&actions);
  if (status == 0) return read_file(streams[1]);
  return fail(code::internal_error, "{} failed, or is not installed: {}", arguments[0],
              must(read_file(streams[2])));
}

std::vector<std::string> xmlsec1_command(std::vector<std::string> arguments,
                                         const std::vector<std::string>& id_elements = {}) {
  arguments.insert(arguments.begin(), "xmlsec1");
  for (const std::string& element : id_elements) {
    arguments.insert(arguments.end(), {"--id-attr:ID", element, "--id-attr:Id", element});
  }
  arguments.emplace_back("-");
  return arguments;
}

::testing::AssertionResult succeeded(const Result<std::string>& run) {
  return run ? ::testing::AssertionSuccess() : ::testing::AssertionFailure() << run.error().reason;
}

std::string after_declaration(const std::string& xml) {
  return xml.starts_with("<?xml") ? xml.substr(xml.find('<', 1)) : xml;
}

}  // namespace

std::string run_program(std::vector<std::string> arguments, std::string_view input) {
  return must(try_program(std::move(arguments), input));
}

std::string xmlsec1_sign(std::string_view xml, const TestKey& key,
                         const std::vector<std::string>& id_elements) {
  const std::string files = key.key_path + "," + key.certificate_path;
  return after_declaration(
      run_program(xmlsec1_command({"--sign", "--privkey-pem", files}, id_elements), xml));
}

::testing::AssertionResult xmlsec1_verifies(std::string_view xml, const TestKey& key,
                                            const std::vector<std::string>& id_elements) {
  const std::vector<std::string> arguments{"--verify", "--enabled-key-data", "key-name",
                                           "--pubkey-cert-pem", key.certificate_path};
  return succeeded(try_program(xmlsec1_command(arguments, id_elements), xml));
}

std::string xmlsec1_encrypt(std::string_view plain, const TestKey& recipient,
                            std::string_view cipher, std::string_view session_key,
                            std::string_view transport) {
  const ScratchDir folder;
  const std::string form = fmt::format(
      R"(<EncryptedData xmlns="http://www.w3.org/2001/04/xmlenc#"
                        Type="http://www.w3.org/2001/04/xmlenc#Element">
           <EncryptionMethod Algorithm="{}"/>
           <KeyInfo xmlns="http://www.w3.org/2000/09/xmldsig#">
             <EncryptedKey xmlns="http://www.w3.org/2001/04/xmlenc#">
               <EncryptionMethod Algorithm="{}"/><CipherData><CipherValue/></CipherData>
             </EncryptedKey>
           </KeyInfo>
           <CipherData><CipherValue/></CipherData>
         </EncryptedData>)",
      cipher, transport);
  return after_declaration(
      run_program(xmlsec1_command({"--encrypt", "--pubkey-cert-pem", recipient.certificate_path,
                                   "--session-key", std::string(session_key), "--binary-data",
                                   folder.write("plain", plain)}),
                  form));
}

std::string xmlsec1_decrypt(std::string_view xml, const TestKey& key) {
  return after_declaration(
      run_program(xmlsec1_command({"--decrypt", "--privkey-pem", key.key_path}), xml));
}

::testing::AssertionResult is_schema_valid(std::string_view xml) {
  const std::string schemas = PEP_SOURCE_DIR "/../shared/data/schemas/";
  return succeeded(try_program({"env", "XML_CATALOG_FILES=" + schemas + "catalog.xml", "xmllint",
                                "--nonet", "--noout", "--schema", schemas + "all.xsd", "-"},
                               xml));
}

}  // namespace pep::test
