// What comes from the store, and from the administrator's files.

#include "config/zxid.h"
#include "gate/sso/login_state.h"
#include "gate/sso/session.h"
#include "import/importers.h"
#include "saml/metadata_index.h"
#include "saml/metadata_record.h"
#include "server_config/directive_reader.h"
#include "sts/user_file.h"
#include "support/sample_site.h"
#include "target.h"
#include "wss/nextgrid/access_rule.h"

namespace pep::fuzz {
namespace {

const sample::RunningSite& storing_site() {
  static const sample::RunningSite site(scratch(), "", {});
  return site;
}

void fuzz_records(std::string_view input) {
  (void)gate::sso::decode_session("key", {std::string(input)});
  (void)gate::Identity::restore(std::string(input));
  (void)wss::decode_access_rules(input);
  (void)saml::decode_provider(input);
  const gate::Address& address = storing_site().address();
  (void)gate::sso::open_request_id(address, "_" + address.secrets.seal("login", input));
  (void)gate::sso::open_terms(address, address.secrets.seal("terms", input));
  const Result<saml::MetadataIndex::Ptr> opened = saml::MetadataIndex::open(input, nullptr);
  if (!opened) return;
  const saml::MetadataIndex& index = **opened;
  index.row_of("urn:two");
  index.row_of_hash(std::string(20, 'a'));
  for (size_t row = 0; row < index.size(); ++row) {
    index.listing(row);
    (void)index.provider(row);
  }
}

Seeds record_seeds() {
  const gate::Secrets& secrets = storing_site().address().secrets;
  Seeds seeds{sample::stored_file("metadata.index"),
              saml::encode_provider(*test::must(sample::providers().only(sample::kNow))),
              base64_decode(sample::stored_value("identity-1")).value_or(""),
              secrets.open("terms", sample::stored_value("terms-1")).value_or(""),
              secrets.open("login", sample::stored_value("login-state-2").substr(1)).value_or("")};
  test::must(storing_site().store().scan(
      "", [&](std::string_view, const store::Record& record) { seeds.push_back(record.value); }));
  return seeds;
}

const Registration kRecords({"records", fuzz_records, record_seeds});

void fuzz_users(std::string_view input) {
  (void)sts::open_user_file(scratch().write("users", input));
  (void)sts::with_user(input, {"alice"}, sts::kNoPassword);
}

const Registration kUsers({"users", fuzz_users});

void apply_directives(const ctl::Node& section, ctl::DirectiveReader& reader, config::Block& site) {
  config::Block& block = reader.configuration.new_block();
  for (const ctl::Node& node : section.children) {
    (void)reader.apply(node, block, site);
    if (node.is_section) apply_directives(node, reader, site);
  }
}

void fuzz_directives(std::string_view input) {
  static const std::string certificate =
      scratch().write("peer.crt", sample::peer_key().certificate.pem());
  for (const ctl::ServerKind server : {ctl::ServerKind::httpd, ctl::ServerKind::nginx}) {
    const Result<ctl::Node> root = server == ctl::ServerKind::httpd
                                       ? ctl::parse_httpd_config(input, "fuzzed.conf")
                                       : ctl::parse_nginx_config(input, "fuzzed.conf");
    if (!root) continue;
    ctl::DirectiveReader reader(server, scratch().path());
    apply_directives(*root, reader, reader.configuration.new_block());
  }
}

const Registration kDirectives({"directives", fuzz_directives, [] { return examples(".conf"); }});

// The parts are an httpd file, and the files that it may name.
void fuzz_import(std::string_view input) {
  const std::string_view text = take_part(input);
  const Result<ctl::Node> root = ctl::parse_httpd_config(text, "fuzzed.conf");
  if (!root) return;
  const ctl::ImportOptions options{.server_root = scratch().path(),
                                   .shibboleth_file = scratch().write("sp.xml", take_part(input))};
  scratch().write("map.xml", take_part(input));
  scratch().write("filter.xml", input);
  for (const auto convert : {ctl::import_mellon, ctl::import_shibboleth}) {
    ctl::Draft draft(text);
    if (convert(*root, options, draft)) draft.text();
  }
}

const Registration kImport({"import", fuzz_import});

// The parts are the argument of ZXIDConf, and zxid.conf.
void fuzz_zxid(std::string_view input) {
  const std::string lines[] = {std::string(take_part(input)), "PATH=" + scratch().path()};
  scratch().write("zxid.conf", input);
  config::Configuration configuration;
  config::Block& site = configuration.new_block();
  config::Block& block = configuration.new_block();
  test::RecordingLog log;
  if (config::apply_zxid_options(configuration, lines, {block, site, {}, scratch().path(), log})) {
    config::is_zxid_open_path(config::Settings(block), "/open/page");
  }
}

const Registration kZxid({"zxid", fuzz_zxid});

}  // namespace
}  // namespace pep::fuzz
