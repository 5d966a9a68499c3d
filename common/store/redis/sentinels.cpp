#include "store/redis/sentinels.h"

#include "base/text.h"

namespace pep::store::redis {

Result<Node> Sentinels::find_master() {
  std::vector<std::string> reasons;
  for (size_t tried = 0; tried < options_.nodes.size(); ++tried) {
    Result<Node> master = ask_current();
    if (master) return master;
    reasons.push_back(std::move(master.error().reason));
    connection_.reset();
    current_ = (current_ + 1) % options_.nodes.size();
  }
  return fail(code::store_unavailable, "no Sentinel names the master {}: {}", options_.master_name,
              join(reasons, "; "));
}

Result<Node> Sentinels::ask_current() {
  if (!connection_ || !connection_->is_quiet()) {
    PEP_ASSIGN(connection_, Connection::open(options_.nodes[current_], options_.timeout));
    PEP_CHECK(connection_->log_in({"", options_.sentinel_password}));
  }
  const Command question{"SENTINEL", "get-master-addr-by-name", options_.master_name};
  PEP_ASSIGN(Reply reply, connection_->run_one(question));
  if (reply.text.starts_with("NOAUTH")) {
    PEP_CHECK(connection_->log_in(options_.credentials));
    PEP_ASSIGN(reply, connection_->run_one(question));
  }
  if (reply.kind == Reply::Kind::error) return connection_->trouble(reply.text);
  const int64_t port = reply.items.size() == 2 ? parse_integer(reply.items[1].text).value_or(0) : 0;
  if (port < 1 || port > 65535) return connection_->trouble("it watches no master of that name");
  return Node{reply.items[0].text, static_cast<int>(port)};
}

}  // namespace pep::store::redis
