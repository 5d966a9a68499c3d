#include "store/lmdb.h"

#include <fcntl.h>

#include <cerrno>

#include "base/file.h"

namespace pep::store::lmdb {
namespace {

// One for each thread of each worker that reads.
constexpr unsigned kMaxReaders = 8192;
constexpr unsigned kMaxTables = 8;
// A cache line for each reader, and a header.
constexpr off_t kLockFileSize = off_t{kMaxReaders} * 64 + 4096;

MDB_val to_val(std::string_view bytes) { return {bytes.size(), const_cast<char*>(bytes.data())}; }

std::string_view from_val(const MDB_val& val) {
  return {static_cast<const char*>(val.mv_data), val.mv_size};
}

bool is_damage(int status) {
  return status == MDB_INVALID || status == MDB_CORRUPTED || status == MDB_PAGE_NOTFOUND ||
         status == MDB_CURSOR_FULL || status == MDB_INCOMPATIBLE;
}

// LMDB would leave holes in it and write through a mapping, which on a full disk raises SIGBUS.
Result<void> allocate_lock_file(const std::string& path) {
  const Descriptor file(open((path + "-lock").c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600));
  if (!file) return check(errno);
  const bool is_allocated = fallocate(file.get(), 0, 0, kLockFileSize) == 0;
  return check(is_allocated || errno == EOPNOTSUPP ? MDB_SUCCESS : errno);
}

}  // namespace

Result<void> check(int status) {
  if (status == MDB_SUCCESS) return {};
  const Code kind = is_damage(status) ? code::damaged_record : code::store_unavailable;
  return fail(kind, "LMDB: {}", mdb_strerror(status));
}

Result<Environment> open_environment(const std::string& path, size_t max_size) {
  PEP_CHECK(allocate_lock_file(path));
  MDB_env* created = nullptr;
  PEP_CHECK(check(mdb_env_create(&created)));
  Environment environment(created);
  PEP_CHECK(check(mdb_env_set_maxreaders(created, kMaxReaders)));
  PEP_CHECK(check(mdb_env_set_maxdbs(created, kMaxTables)));
  PEP_CHECK(check(mdb_env_set_mapsize(created, max_size)));
  // Without the second flush, a power cut may undo the last commit but cannot damage the file.
  const unsigned flags = MDB_NOSUBDIR | MDB_NOMETASYNC | MDB_NORDAHEAD;
  PEP_CHECK(check(mdb_env_open(created, path.c_str(), flags, 0600)));
  // LMDB leaves this one open across exec(), which would hand the sessions to every CGI program.
  int file = -1;
  PEP_CHECK(check(mdb_env_get_fd(created, &file)));
  fcntl(file, F_SETFD, FD_CLOEXEC);
  return environment;
}

bool is_in_healthy_use(MDB_env* environment) {
  int dead = 0;
  MDB_envinfo info{};
  return mdb_reader_check(environment, &dead) == MDB_SUCCESS && dead == 0 &&
         mdb_env_info(environment, &info) == MDB_SUCCESS && info.me_numreaders > 0;
}

Result<Transaction> Transaction::begin(MDB_env* environment, unsigned flags) {
  MDB_txn* transaction = nullptr;
  PEP_CHECK(check(mdb_txn_begin(environment, nullptr, flags, &transaction)));
  return Transaction(transaction);
}

Result<MDB_dbi> Transaction::open_table(const char* name) {
  MDB_dbi table = 0;
  PEP_CHECK(check(mdb_dbi_open(handle_.get(), name, MDB_CREATE, &table)));
  return table;
}

Result<std::optional<std::string_view>> Transaction::get(MDB_dbi table, std::string_view key) {
  MDB_val name = to_val(key);
  MDB_val value{};
  const int status = mdb_get(handle_.get(), table, &name, &value);
  if (status == MDB_NOTFOUND) return std::nullopt;
  PEP_CHECK(check(status));
  return from_val(value);
}

Result<void> Transaction::put(MDB_dbi table, std::string_view key, std::string_view value) {
  MDB_val name = to_val(key);
  MDB_val content = to_val(value);
  return check(mdb_put(handle_.get(), table, &name, &content, 0));
}

Result<void> Transaction::erase(MDB_dbi table, std::string_view key) {
  MDB_val name = to_val(key);
  const int status = mdb_del(handle_.get(), table, &name, nullptr);
  return check(status == MDB_NOTFOUND ? MDB_SUCCESS : status);
}

Result<void> Transaction::walk(MDB_dbi table, std::string_view prefix, const Step& step) {
  MDB_cursor* opened = nullptr;
  PEP_CHECK(check(mdb_cursor_open(handle_.get(), table, &opened)));
  const Handle<MDB_cursor, mdb_cursor_close> cursor(opened);
  MDB_val key = to_val(prefix);
  MDB_val value{};
  int status = mdb_cursor_get(opened, &key, &value, prefix.empty() ? MDB_FIRST : MDB_SET_RANGE);
  while (status == MDB_SUCCESS && from_val(key).starts_with(prefix) &&
         step(from_val(key), from_val(value))) {
    status = mdb_cursor_get(opened, &key, &value, MDB_NEXT);
  }
  return check(status == MDB_NOTFOUND ? MDB_SUCCESS : status);
}

Result<size_t> Transaction::count(MDB_dbi table) {
  MDB_stat figures{};
  PEP_CHECK(check(mdb_stat(handle_.get(), table, &figures)));
  return figures.ms_entries;
}

Result<void> Transaction::commit() { return check(mdb_txn_commit(handle_.release())); }

}  // namespace pep::store::lmdb
