#include <unistd.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "base/encoding.h"
#include "base/text.h"
#include "command.h"
#include "crypto/digest.h"
#include "gate/operations/audit_file.h"
#include "gate/operations/audit_line.h"
#include "gate/sso/session.h"
#include "sessions_store.h"

namespace pep::ctl {
namespace {

using gate::sso::Session;

struct SessionArguments {
  StoreArguments where;
  std::string user;
  std::string provider;
  std::string site;
  std::string id;
  std::string audit_log;
  bool all = false;
  bool json = false;
};

/// What is shown of a session. Its attributes are left out, so that a million fit in memory.
struct SessionRow {
  std::string key;
  std::string id;
  std::string user;
  std::string name_id;
  std::string provider;
  std::string site;
  Time created;
  Time expires;
  Time ends;
};

// A store's troubles come back as errors of the calls that they hinder.
class UnheardLog final : public Log {
  void write_line(Level /*level*/, std::string_view /*line*/) override {}
};

class ComplainingLog final : public Log {
  void write_line(Level /*level*/, std::string_view line) override {
    fmt::print(stderr, "pepctl: {}\n", line);
  }
};

SessionRow row_of(const Session& session) {
  const crypto::Sha256 hash = crypto::sha256(session.key);
  return {session.key,
          hex_encode(crypto::bytes_of(hash).substr(0, 8)),
          session.user,
          std::string(session.identity->name_id()),
          std::string(session.identity->issuer()),
          session.base_url,
          session.created,
          session.expires,
          session.ends};
}

bool is_selected(const SessionRow& row, const SessionArguments& wanted) {
  const auto fits = [](std::string_view filter, std::string_view value) {
    return filter.empty() || filter == value;
  };
  return fits(wanted.user, row.user) && fits(wanted.provider, row.provider) &&
         fits(wanted.id, row.id) && (fits(wanted.site, row.site) || wanted.site == row.site + "/");
}

Result<std::vector<SessionRow>> select_sessions(store::Store& store,
                                                const SessionArguments& wanted) {
  std::vector<SessionRow> rows;
  size_t unreadable = 0;
  const auto visit = [&](std::string_view key, const store::Record& record) {
    const Result<Session> session = gate::sso::decode_session(std::string(key), record);
    if (!session) {
      ++unreadable;
    } else if (SessionRow row = row_of(*session); is_selected(row, wanted)) {
      rows.push_back(std::move(row));
    }
  };
  PEP_CHECK(store.scan(gate::sso::kSessionKeyPrefix, visit));
  if (unreadable > 0) {
    fmt::print(stderr, "pepctl: left out {} sessions that this release cannot read\n", unreadable);
  }
  std::sort(rows.begin(), rows.end(), [](const SessionRow& a, const SessionRow& b) {
    return std::tie(a.created, a.id) < std::tie(b.created, b.id);
  });
  return rows;
}

void print_sessions_as_json(const std::vector<SessionRow>& rows) {
  using Json = nlohmann::ordered_json;
  std::string_view separator = "\n  ";
  fmt::print("[");
  for (const SessionRow& row : rows) {
    const Json object{{"id", row.id},
                      {"user", row.user},
                      {"name_id", row.name_id.empty() ? Json() : Json(row.name_id)},
                      {"provider", row.provider},
                      {"site", row.site},
                      {"created", format_time(row.created)},
                      {"expires", format_time(row.expires)},
                      {"ends", format_time(row.ends)}};
    fmt::print("{}{}", std::exchange(separator, ",\n  "),
               object.dump(-1, ' ', false, Json::error_handler_t::replace));
  }
  fmt::print("{}]\n", rows.empty() ? "" : "\n");
}

void print_sessions(const std::vector<SessionRow>& rows, bool as_json) {
  if (as_json) return print_sessions_as_json(rows);
  constexpr std::string_view kColumns = "{:<16}  {:<20}  {:<20}  {:<24}  {:<32}  {}\n";
  if (!rows.empty()) fmt::print(kColumns, "ID", "CREATED", "EXPIRES", "USER", "SITE", "PROVIDER");
  for (const SessionRow& row : rows) {
    fmt::print(kColumns, row.id, format_time(row.created), format_time(row.expires),
               printable(row.user), printable(row.site), printable(row.provider));
  }
}

Result<Exit> list_sessions(const SessionArguments& arguments) {
  UnheardLog log;
  PEP_ASSIGN(const std::unique_ptr<store::Store> store, open_session_store(arguments.where, log));
  PEP_ASSIGN(const std::vector<SessionRow> rows, select_sessions(*store, arguments));
  print_sessions(rows, arguments.json);
  if (rows.empty() && !arguments.json) fmt::print(stderr, "pepctl: no session matches\n");
  return Exit::yes;
}

std::string revocation_line(const SessionRow& row) {
  gate::operations::AuditLine line(system_clock().now(), "logout");
  line.text("site", row.site).text("user", row.user, 512).text("provider", row.provider, 300);
  return line.text("credential", "sso").text("detail", "administrator").finish();
}

// In batches, so that logins do not wait long for the store.
Result<void> erase_sessions(store::Store& store, std::span<const SessionRow> rows,
                            gate::operations::AuditFile* audit) {
  constexpr size_t kBatchSize = 200;
  for (size_t done = 0; done < rows.size(); done += kBatchSize) {
    const auto batch = rows.subspan(done, std::min(kBatchSize, rows.size() - done));
    std::vector<store::Change> changes;
    for (const SessionRow& row : batch) changes.push_back({store::Change::Kind::erase, row.key});
    if (const Result<bool> erased = store.commit(changes); !erased) {
      return within(fmt::format("after {} of {} sessions", done, rows.size()), erased.error());
    }
    if (audit == nullptr) continue;
    for (const SessionRow& row : batch) audit->append(revocation_line(row));
  }
  return {};
}

Result<Exit> revoke_sessions(const SessionArguments& arguments) {
  if (!arguments.all && arguments.user.empty() && arguments.provider.empty() &&
      arguments.id.empty() && arguments.site.empty()) {
    return fail(code::bad_configuration,
                "say which sessions with --user, --provider, --site or --id, or give --all");
  }
  ComplainingLog audit_troubles;
  std::unique_ptr<gate::operations::AuditFile> audit;
  if (!arguments.audit_log.empty()) {
    PEP_ASSIGN(audit, gate::operations::AuditFile::open(arguments.audit_log, {geteuid(), getegid()},
                                                        audit_troubles));
  }
  UnheardLog log;
  PEP_ASSIGN(const std::unique_ptr<store::Store> store, open_session_store(arguments.where, log));
  PEP_ASSIGN(const std::vector<SessionRow> rows, select_sessions(*store, arguments));
  PEP_CHECK(erase_sessions(*store, rows, audit.get()));
  print_sessions(rows, arguments.json);
  if (rows.empty()) {
    fmt::print(stderr, "pepctl: no session matches\n");
    return Exit::refused;
  }
  fmt::print(stderr, "pepctl: revoked {} session{}\n", rows.size(), rows.size() == 1 ? "" : "s");
  return Exit::yes;
}

std::vector<Option> session_options(SessionArguments& arguments) {
  return {
      {"--user", &arguments.user, "Only the sessions of this login name"},
      {"--provider", &arguments.provider, "Only those from the provider with this entity ID"},
      {"--site", &arguments.site, "Only those at this base URL"},
      {"--id", &arguments.id, "Only the one with this ID in the list"},
      {"--state-dir", &arguments.where.state_dir, "The server's PepStateDir"},
      {"--store", &arguments.where.store, "The server's PepStore, with its options, in quotes"},
      {"--key", &arguments.where.keys, "With Redis: the private key of each PepKeyPair"},
      {"--passphrase-file", &arguments.where.passphrase_file, "Holds the passphrase of the keys"},
      {"--json", &arguments.json, "Print JSON"}};
}

Command sessions_list_command() {
  const auto arguments = std::make_shared<SessionArguments>();
  return {"sessions list", "List the live sessions in a store",
          "pepctl sessions list --store redis://10.0.0.5 --key /etc/saml-pep/sp.key",
          session_options(*arguments), [arguments] { return list_sessions(*arguments); }};
}

Command sessions_revoke_command() {
  const auto arguments = std::make_shared<SessionArguments>();
  std::vector<Option> options = session_options(*arguments);
  options.push_back({"--all", &arguments->all, "Allow revoking without a filter"});
  options.push_back({"--audit-log", &arguments->audit_log, "Add a line for each to this log"});
  return {"sessions revoke", "End sessions on all servers that use a store",
          "pepctl sessions revoke --user alice@example.org", std::move(options),
          [arguments] { return revoke_sessions(*arguments); }};
}

const Registration kSessionsList(sessions_list_command);
const Registration kSessionsRevoke(sessions_revoke_command);

}  // namespace
}  // namespace pep::ctl
