#include "store/redis/watch.h"

namespace pep::store::redis {

Result<std::string> Watch::start(Client& client, const std::string& prefix) {
  PEP_ASSIGN(Connection connection, client.connect());
  PEP_ASSIGN(const Reply id, connection.run_one({"CLIENT", "ID"}));
  if (id.kind == Reply::Kind::error) return id.text;
  // In the protocol that hiredis speaks, reports go only to a subscriber. That may be the asker.
  const Command commands[] = {{"CLIENT", "TRACKING", "on", "REDIRECT", std::to_string(id.number),
                               "BCAST", "PREFIX", prefix},
                              {"SUBSCRIBE", "__redis__:invalidate"}};
  PEP_ASSIGN(const std::vector<Reply> replies, connection.run(commands));
  for (const Reply& reply : replies) {
    if (reply.kind == Reply::Kind::error) return reply.text;
  }
  copies_.note_change_of_all();
  has_reported_ = false;
  connection_ = std::move(connection);
  return std::string();
}

Result<void> Watch::catch_up() {
  if (!connection_) return {};
  const Time asked = clock_.now();
  Result<void> read = read_until_pong(*connection_);
  if (!read) stop();
  if (read && has_reported_) copies_.confirm(asked);
  return read;
}

// Replies come in order, so the answer to PING follows the reports of all earlier changes.
Result<void> Watch::read_until_pong(Connection& connection) {
  PEP_ASSIGN(Reply reply, connection.run_one({"PING"}));
  while (reply.items.size() == 3 && reply.items[0].text == "message") {
    const Reply& names = reply.items[2];
    // A flush comes without names.
    if (names.items.empty()) copies_.note_change_of_all();
    for (const Reply& name : names.items) copies_.note_change(name.text);
    has_reported_ = true;
    PEP_ASSIGN(reply, connection.receive());
  }
  if (!reply.items.empty() && reply.items[0].text == "pong") return {};
  return connection.trouble(reply.text);
}

}  // namespace pep::store::redis
