#include "store/redis/script.h"

#include "store/redis/seal.h"

namespace pep::store::redis {
namespace {

// The sealed expiry decides, and Redis only frees the space. It waits a little, since another
// worker may be about to extend a record that was alive when its request came.
constexpr Duration kFreeingDelay{2000};

// ARGV has the time, then for each key: action, value, time to live, expiry.
constexpr std::string_view kCommitScript = R"(
for i, name in ipairs(KEYS) do
  if ARGV[4*i-2] == 'expect' then
    local stamp = string.sub(redis.call('MGET', name)[1] or '', 1, 16)
    if stamp ~= ARGV[4*i-1] then return 0 end
  end
end
for i, name in ipairs(KEYS) do
  local action, value, ttl, expiry = unpack(ARGV, 4*i-2, 4*i+1)
  if action == 'set' then
    redis.call('SET', name, value, 'PX', ttl)
  elseif action == 'erase' then
    redis.call('DEL', name)
  elseif action == 'join' then
    redis.call('ZADD', name, expiry, value)
    redis.call('ZREMRANGEBYSCORE', name, '-inf', ARGV[1])
    if redis.call('PTTL', name) < tonumber(ttl) then redis.call('PEXPIRE', name, ttl) end
  end
end
return 1)";
static_assert(Seal::kStampSize == 16, "the script has this number too");

std::string milliseconds_of(Time time) { return std::to_string(time.time_since_epoch().count()); }

}  // namespace

void Script::expect(std::string name, std::string_view sealed) {
  add(std::move(name), "expect", std::string(sealed.substr(0, Seal::kStampSize)), now_);
}

void Script::set(std::string name, std::string sealed, Time expires) {
  add(std::move(name), "set", std::move(sealed), expires);
}

void Script::erase(std::string name) { add(std::move(name), "erase", "", now_); }

void Script::join(std::string name, std::string sealed, Time expires) {
  add(std::move(name), "join", std::move(sealed), expires);
}

// A time to live is relative, so the clock of Redis does not matter.
void Script::add(std::string name, std::string_view action, std::string value, Time expires) {
  names_.push_back(std::move(name));
  arguments_.emplace_back(action);
  arguments_.push_back(std::move(value));
  arguments_.push_back(std::to_string((std::max(expires, now_) - now_ + kFreeingDelay).count()));
  arguments_.push_back(milliseconds_of(expires));
}

Command Script::command() const {
  Command command{"EVAL", std::string(kCommitScript), std::to_string(names_.size())};
  command.insert(command.end(), names_.begin(), names_.end());
  command.push_back(milliseconds_of(now_));
  command.insert(command.end(), arguments_.begin(), arguments_.end());
  return command;
}

}  // namespace pep::store::redis
