#include "xacml/values/names.h"

#include <arpa/inet.h>

#include <algorithm>
#include <clocale>
#include <cwctype>
#include <vector>

#include "base/charset.h"
#include "base/encoding.h"
#include "base/text.h"

namespace pep::xacml {
namespace {

constexpr std::string_view kMappedPrefix("\0\0\0\0\0\0\0\0\0\0\xff\xff", 12);

void append_utf8(std::string& text, char32_t code) {
  constexpr unsigned kLeads[] = {0x00, 0xc0, 0xe0, 0xf0};
  const int more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  text += static_cast<char>(kLeads[more] | code >> (6 * more));
  for (int at = more - 1; at >= 0; --at)
    text += static_cast<char>(0x80 | (code >> (6 * at) & 0x3f));
}

/// Takes an attribute value up to the first separator that is neither quoted nor escaped.
std::optional<std::string> take_x500_value(std::string_view& rest) {
  std::string value;
  bool quoted = false;
  while (!rest.empty() && (quoted || !contains(",;+", rest.substr(0, 1)))) {
    size_t taken = 1;
    if (rest[0] == '"') {
      quoted = !quoted;
    } else if (rest[0] != '\\') {
      value += rest[0];
    } else if (rest.size() == 1) {
      return std::nullopt;
    } else {
      const std::optional<std::string> byte = hex_decode(rest.substr(1, 2));
      value += byte ? *byte : std::string(1, rest[1]);
      taken = byte ? 3 : 2;
    }
    rest.remove_prefix(taken);
  }
  if (quoted) return std::nullopt;
  // RFC 3280 4.1.2.4: neither case nor runs of white space count.
  return percent_encode(lower_case(join(split_words(value), " ")));
}

std::optional<std::string> normal_x500_type(std::string_view text) {
  constexpr std::pair<std::string_view, std::string_view> kSynonyms[] = {
      {"2.5.4.3", "cn"},
      {"2.5.4.6", "c"},
      {"2.5.4.7", "l"},
      {"2.5.4.8", "st"},
      {"2.5.4.9", "street"},
      {"2.5.4.10", "o"},
      {"2.5.4.11", "ou"},
      {"0.9.2342.19200300.100.1.1", "uid"},
      {"0.9.2342.19200300.100.1.25", "dc"},
      {"1.2.840.113549.1.9.1", "emailaddress"},
      {"e", "emailaddress"}};
  std::string type = to_lower(trim(text));
  if (type.starts_with("oid.")) type.erase(0, 4);
  const auto allowed = [](char c) { return is_alnum(c) || c == '.' || c == '-'; };
  if (type.empty() || !std::all_of(type.begin(), type.end(), allowed)) return std::nullopt;
  for (const auto& [synonym, name] : kSynonyms) {
    if (type == synonym) return std::string(name);
  }
  return type;
}

std::optional<std::string> address_bytes(std::string_view text) {
  const bool is_v6 = contains(text, ":");
  std::string bytes(kMappedPrefix);
  bytes.resize(kAddressSize);
  char* const start = bytes.data() + (is_v6 ? 0 : kMappedPrefix.size());
  if (has_control(text) ||
      inet_pton(is_v6 ? AF_INET6 : AF_INET, std::string(text).c_str(), start) != 1) {
    return std::nullopt;
  }
  return bytes;
}

std::optional<std::string> take_address(std::string_view& rest) {
  if (rest.starts_with('[')) {
    if (!contains(rest, "]")) return std::nullopt;
    return address_bytes(take_until(rest, ']').substr(1));
  }
  const std::string_view address = rest.substr(0, rest.find_first_of("/:"));
  rest.remove_prefix(address.size());
  return address_bytes(address);
}

/// Nothing, or a colon and "port", "-port", "port-" or "port-port".
bool is_port_suffix(std::string_view text) {
  if (text.empty()) return true;
  if (!text.starts_with(':') || text == ":-") return false;
  text.remove_prefix(1);
  const auto is_port = [](std::string_view port) {
    return port.empty() || (is_digit(port[0]) && parse_integer(port).value_or(1 << 16) < 1 << 16);
  };
  const std::string_view first = take_until(text, '-');
  return is_port(first) && is_port(text);
}

bool is_host_name(std::string_view host) {
  const auto allowed = [](char c) { return is_alnum(c) || c == '-' || c == '.' || c == '_'; };
  return !host.empty() && is_alnum(host[0]) && !contains(host, "..") &&
         std::all_of(host.begin(), host.end(), allowed);
}

}  // namespace

std::string lower_case(std::string_view text) {
  // The process's own locale belongs to the server.
  static const locale_t unicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
  std::string lowered;
  while (!text.empty()) {
    const Character next = next_character(text);
    if (next.size == 1 || next.code == kNoCharacter || unicode == nullptr) {
      lowered += to_lower(text.substr(0, next.size));
    } else {
      append_utf8(lowered, towlower_l(next.code, unicode));
    }
    text.remove_prefix(next.size);
  }
  return lowered;
}

std::optional<std::string> normal_mail_address(std::string_view text) {
  const size_t at = text.rfind('@');
  if (at == std::string_view::npos || at == 0 || at + 1 == text.size()) return std::nullopt;
  return std::string(text.substr(0, at)) + to_lower(text.substr(at));
}

std::optional<std::string> normal_x500_name(std::string_view text) {
  std::vector<std::string> names;
  std::vector<std::string> pairs;
  for (bool more = !text.empty(); more;) {
    if (!contains(text, "=")) return std::nullopt;
    const std::optional<std::string> type = normal_x500_type(take_until(text, '='));
    const std::optional<std::string> value = take_x500_value(text);
    if (!type || !value) return std::nullopt;
    pairs.push_back(*type + "=" + *value);
    if (!text.starts_with('+')) {
      std::sort(pairs.begin(), pairs.end());
      names.push_back(join(std::exchange(pairs, {}), "+"));
    }
    more = !text.empty();
    if (more) text.remove_prefix(1);
  }
  return join(names, ",");
}

std::optional<std::string> normal_ip_address(std::string_view text) {
  if (std::optional<std::string> bare = address_bytes(text)) return bare;
  std::optional<std::string> normal = take_address(text);
  if (normal && text.starts_with('/')) {
    text.remove_prefix(1);
    const std::optional<std::string> mask = take_address(text);
    if (!mask) return std::nullopt;
    normal->append("/").append(*mask);
  }
  if (!normal || !is_port_suffix(text)) return std::nullopt;
  return normal->append(text);
}

std::string format_ip_address(std::string_view bytes) {
  char text[INET6_ADDRSTRLEN] = {};
  if (bytes.starts_with(kMappedPrefix)) {
    return inet_ntop(AF_INET, bytes.data() + kMappedPrefix.size(), text, sizeof text);
  }
  return fmt::format("[{}]", inet_ntop(AF_INET6, bytes.data(), text, sizeof text));
}

std::optional<std::string> normal_dns_name(std::string_view text) {
  const std::string_view host = text.substr(0, text.find(':'));
  if (!is_host_name(host.substr(host.starts_with("*.") ? 2 : 0)) ||
      !is_port_suffix(text.substr(host.size()))) {
    return std::nullopt;
  }
  return to_lower(text);
}

}  // namespace pep::xacml
