#include "base/deflate.h"

#define ZLIB_CONST
#include <zlib.h>

#include <array>
#include <new>

#include "base/handle.h"

namespace pep {
namespace {

void set_input(z_stream& stream, std::string_view bytes) {
  stream.next_in = reinterpret_cast<const Bytef*>(bytes.data());
  stream.avail_in = static_cast<uInt>(bytes.size());
}

Result<std::string> inflate_limited(std::string_view bytes, size_t limit, int window_bits) {
  z_stream stream{};
  if (inflateInit2(&stream, window_bits) != Z_OK) throw std::bad_alloc();
  const Handle<z_stream, inflateEnd> guard(&stream);
  set_input(stream, bytes);

  std::string inflated;
  std::array<char, 16384> chunk;
  for (int status = Z_OK; status != Z_STREAM_END;) {
    stream.next_out = reinterpret_cast<Bytef*>(chunk.data());
    stream.avail_out = chunk.size();
    status = inflate(&stream, Z_NO_FLUSH);
    if (status != Z_OK && status != Z_STREAM_END) {
      return fail(code::bad_request, "the compressed data is damaged or cut short");
    }
    inflated.append(chunk.data(), chunk.size() - stream.avail_out);
    if (inflated.size() > limit) {
      return fail(code::too_large, "the data inflates to more than {} bytes", limit);
    }
  }
  if (stream.avail_in != 0) return fail(code::bad_request, "bytes follow the compressed data");
  return inflated;
}

}  // namespace

std::string deflate_raw(std::string_view bytes) {
  // Our messages are short. zlib's usual tables would take longer to clear than to use.
  constexpr int kWindowBits = 11;
  constexpr int kMemoryLevel = 4;
  z_stream stream{};
  if (deflateInit2(&stream, Z_DEFAULT_COMPRESSION, Z_DEFLATED, -kWindowBits, kMemoryLevel,
                   Z_DEFAULT_STRATEGY) != Z_OK) {
    throw std::bad_alloc();
  }
  const Handle<z_stream, deflateEnd> guard(&stream);
  set_input(stream, bytes);
  std::string deflated(deflateBound(&stream, bytes.size()), '\0');
  stream.next_out = reinterpret_cast<Bytef*>(deflated.data());
  stream.avail_out = static_cast<uInt>(deflated.size());
  deflate(&stream, Z_FINISH);
  deflated.resize(stream.total_out);
  return deflated;
}

Result<std::string> inflate_raw(std::string_view bytes, size_t limit) {
  return inflate_limited(bytes, limit, -MAX_WBITS);
}

Result<std::string> inflate_framed(std::string_view bytes, size_t limit) {
  constexpr int kDetectFrame = 32;
  return inflate_limited(bytes, limit, MAX_WBITS + kDetectFrame);
}

}  // namespace pep
