#include "request_headers.h"

#include <algorithm>

#include "config/headers.h"

namespace pep::nginx {
namespace {

// nginx keeps a pointer to each header that it knows. Null if `header` is not one of those.
void* shortcut_for(ngx_http_request_t* r, const ngx_table_elt_t& header) {
  auto* http = static_cast<ngx_http_core_main_conf_t*>(
      ngx_http_get_module_main_conf(r, ngx_http_core_module));
  const auto* known = static_cast<const ngx_http_header_t*>(
      ngx_hash_find(&http->headers_in_hash, header.hash, header.lowcase_key, header.key.len));
  if (known == nullptr || known->offset == 0) return nullptr;
  return reinterpret_cast<char*>(&r->headers_in) + known->offset;
}

// Before 1.23 the shortcuts for two names are arrays; since then each begins a linked list.
void update_shortcut(ngx_http_request_t* r, const ngx_table_elt_t& changed) {
  void* shortcut = shortcut_for(r, changed);
  if (shortcut == nullptr) return;
  const auto each_namesake = [&](const auto& visit) {
    each_header(r->headers_in.headers, [&](ngx_table_elt_t& header) {
      if (header.hash == changed.hash && shortcut_for(r, header) == shortcut) visit(header);
    });
  };
  auto** link = static_cast<ngx_table_elt_t**>(shortcut);
#if nginx_version < 1023000
  const std::string_view name = view({changed.key.len, changed.lowcase_key});
  if (name == "cookie" || name == "x-forwarded-for") {
    auto* array = static_cast<ngx_array_t*>(shortcut);
    if (ngx_array_init(array, r->pool, 1, sizeof(void*)) != NGX_OK) throw std::bad_alloc();
    each_namesake([&](ngx_table_elt_t& header) {
      *checked(static_cast<ngx_table_elt_t**>(ngx_array_push(array))) = &header;
    });
    return;
  }
  *link = nullptr;
  each_namesake([&](ngx_table_elt_t& header) { *link = *link != nullptr ? *link : &header; });
#else
  each_namesake([&](ngx_table_elt_t& header) { *std::exchange(link, &header.next) = &header; });
  *link = nullptr;
#endif
}

// The proxy modules pass on even a header whose hash is 0, so removal takes a new list. The old one
// stays as it is: a subrequest shares it with its parent.
template <typename Predicate>
void remove_headers(ngx_http_request_t* r, size_t room_to_add, const Predicate& is_unwanted) {
  const ngx_list_t old = r->headers_in.headers;
  ngx_list_t& list = r->headers_in.headers;
  if (ngx_list_init(&list, r->pool, old.part.nelts + room_to_add + 1, sizeof(ngx_table_elt_t)) !=
      NGX_OK) {
    throw std::bad_alloc();
  }
  each_header(old, [&](const ngx_table_elt_t& header) {
    if (!is_unwanted(header))
      *checked(static_cast<ngx_table_elt_t*>(ngx_list_push(&list))) = header;
  });
  // A name has one shortcut however often it comes, so each is updated once.
  std::vector<void*> updated;
  each_header(old, [&](const ngx_table_elt_t& header) {
    void* shortcut = is_unwanted(header) ? shortcut_for(r, header) : nullptr;
    if (shortcut == nullptr || std::count(updated.begin(), updated.end(), shortcut) > 0) return;
    updated.push_back(shortcut);
    update_shortcut(r, header);
  });
}

}  // namespace

void scrub_headers(ngx_http_request_t* r, const gate::Scrubber& scrubber, gate::Visit& visit) {
  using Action = gate::Scrubber::Action;
  static u_char removed_mark[] = "";
  bool removes = false;
  std::string rewritten;
  each_header(r->headers_in.headers, [&](ngx_table_elt_t& header) {
    const Action action =
        scrubber.judge(view(header.key), view(header.value), rewritten, visit.cookies);
    if (action == Action::rewrite) header.value = copy(r->pool, rewritten);
    if (action == Action::remove) header.value = {0, removed_mark};
    removes = removes || action == Action::remove;
  });
  if (!removes) return;
  remove_headers(r, 0, [](const ngx_table_elt_t& one) { return one.value.data == removed_mark; });
}

void edit_headers(ngx_http_request_t* r, std::span<const Field> edits) {
  if (edits.empty()) return;
  remove_headers(r, edits.size(), [&](const ngx_table_elt_t& header) {
    return std::any_of(edits.begin(), edits.end(), [&](const Field& edit) {
      return config::is_same_header(view(header.key), edit.name);
    });
  });
  for (const Field& edit : edits) {
    if (edit.value.empty()) continue;
    update_shortcut(r, add_header(r->headers_in.headers, edit.name, edit.value));
  }
}

}  // namespace pep::nginx
