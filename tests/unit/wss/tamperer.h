#pragma once

#include <algorithm>
#include <random>
#include <string>
#include <vector>

#include "base/text.h"
#include "support/edits.h"

namespace pep::test {

/// Rearranges a signed message as somebody without the key can. What it forges says "mallory"
/// for "alice" and "admin" for "staff". The message has no comments, and ">" only at the end of
/// tags.
class Tamperer {
 public:
  explicit Tamperer(std::string_view message) {
    while (!message.empty()) {
      const size_t size = message[0] == '<' ? message.find('>') + 1 : message.find('<');
      if (!message.starts_with("<?")) original_.emplace_back(message.substr(0, size));
      message.remove_prefix(std::min(size, message.size()));
    }
    while (!is_start(original_.front())) original_.erase(original_.begin());
    declare_all_prefixes_at_root();
  }

  std::string original() const { return join(original_, ""); }

  /// The message after one to three changes.
  std::string variant(unsigned seed) {
    static constexpr void (Tamperer::*kChanges[])() = {
        &Tamperer::move,        &Tamperer::copy,
        &Tamperer::substitute,  &Tamperer::substitute,
        &Tamperer::wrap,        &Tamperer::unwrap,
        &Tamperer::rename,      &Tamperer::reprefix,
        &Tamperer::rebind,      &Tamperer::comment,
        &Tamperer::split_text,  &Tamperer::remove,
        &Tamperer::add_forgery, &Tamperer::change_attribute};
    random_.seed(seed);
    pieces_ = original_;
    for (size_t left = 1 + below(3); left > 0 && pieces_.size() > 2; --left) {
      (this->*kChanges[below(std::size(kChanges))])();
    }
    return join(pieces_, "");
  }

 private:
  /// Tags, and the text between them.
  using Pieces = std::vector<std::string>;
  struct Span {
    std::ptrdiff_t begin;
    std::ptrdiff_t end;
  };

  static bool is_start(std::string_view piece) {
    return piece.size() > 1 && piece[0] == '<' && is_alpha(piece[1]);
  }
  static size_t end_of_name(std::string_view tag) { return tag.find_first_of(" \n/>", 2); }
  static std::string name_in(const std::string& tag) { return tag.substr(1, end_of_name(tag) - 1); }

  static Span element_at(const Pieces& pieces, std::ptrdiff_t begin) {
    Span span{begin, begin};
    int depth = 0;
    do {
      const std::string& piece = pieces.at(span.end++);
      if (is_start(piece) && !piece.ends_with("/>")) ++depth;
      if (piece.starts_with("</")) --depth;
    } while (depth > 0);
    return span;
  }

  /// Otherwise most moved elements would be refused merely for an unknown prefix.
  void declare_all_prefixes_at_root() {
    const std::string text = original();
    for (size_t at = 0; (at = text.find("xmlns:", at)) != std::string::npos; ++at) {
      const std::string declaration = excerpt(text.substr(at), "xmlns:", "=\"");
      if (contains(original_[0], declaration)) continue;
      add_attribute(original_[0], excerpt(text.substr(at), declaration, "\""));
    }
  }

  static void add_attribute(std::string& tag, const std::string& attribute) {
    tag.insert(end_of_name(tag), " " + attribute);
  }

  /// Not a standard distribution, whose results differ between libraries.
  size_t below(size_t bound) { return random_() % bound; }

  template <typename Predicate>
  std::ptrdiff_t any_piece(const Predicate& fits) {
    std::vector<std::ptrdiff_t> places;
    for (std::ptrdiff_t i = 0; i < std::ssize(pieces_); ++i) {
      if (fits(i)) places.push_back(i);
    }
    return places.empty() ? 0 : places[below(places.size())];
  }

  /// Half of the time it is one with an ID, since those are what signatures refer to.
  Span any_element() {
    const bool with_id = below(2) == 0;
    return element_at(pieces_, any_piece([&](std::ptrdiff_t i) {
                        const std::string& tag = pieces_[i];
                        return is_start(tag) &&
                               (!with_id || contains(tag, "ID=") || contains(tag, "Id="));
                      }));
  }

  Pieces copy_of(Span span) const {
    return {pieces_.begin() + span.begin, pieces_.begin() + span.end};
  }

  void put(Span span, const Pieces& pieces) {
    pieces_.erase(pieces_.begin() + span.begin, pieces_.begin() + span.end);
    pieces_.insert(pieces_.begin() + span.begin, pieces.begin(), pieces.end());
  }

  /// The end of a signature is a favourite, because an enveloped one does not cover itself.
  void put_anywhere(const Pieces& pieces) {
    const bool in_signature = below(3) == 0;
    std::ptrdiff_t place = any_piece([&](std::ptrdiff_t i) {
      return i > 0 && (!in_signature || pieces_[i] == "</ds:Signature>");
    });
    if (place == 0) place = std::ssize(pieces_) / 2;
    put({place, place}, below(3) == 0 ? wrapped(pieces) : pieces);
  }

  Pieces wrapped(Pieces pieces) {
    const std::string names[] = {"ds:Object", "saml:Advice", "Wrapper", name_in(original_.front()),
                                 name_in(pieces.front())};
    const std::string& name = names[below(std::size(names))];
    pieces.insert(pieces.begin(), "<" + name + ">");
    pieces.push_back("</" + name + ">");
    return pieces;
  }

  /// With the ID and the signature of the original, or without.
  Pieces forgery_of(Span span) {
    Pieces pieces = copy_of(span);
    const auto signature = std::find_if(pieces.begin() + 1, pieces.end(), [](const auto& piece) {
      return is_start(piece) && name_in(piece) == "ds:Signature";
    });
    if (signature != pieces.end() && below(2) == 0) {
      pieces.erase(signature, pieces.begin() + element_at(pieces, signature - pieces.begin()).end);
    }
    const bool has_own_ids = below(3) != 0;
    for (std::string& piece : pieces) {
      const auto forge = [&](std::string_view from, std::string_view to) {
        if (contains(piece, from)) piece = replaced(piece, from, to);
      };
      forge("alice", "mallory");
      forge("staff", "admin");
      if (!has_own_ids) continue;
      forge("ID=\"", "ID=\"x");
      forge("Id=\"", "Id=\"x");
    }
    return pieces;
  }

  void set_name(Span span, const std::string& name) {
    std::string& start = pieces_[span.begin];
    start.replace(1, end_of_name(start) - 1, name);
    if (span.end - span.begin > 1) pieces_[span.end - 1] = "</" + name + ">";
  }

  void move() {
    const Span span = any_element();
    const Pieces moved = copy_of(span);
    put(span, {});
    put_anywhere(moved);
  }

  void copy() { put_anywhere(copy_of(any_element())); }
  void add_forgery() { put_anywhere(forgery_of(any_element())); }
  void remove() { put(any_element(), {}); }

  /// Signature wrapping: a forgery takes the place of an element, which is hidden elsewhere.
  void substitute() {
    const Span span = any_element();
    const Pieces genuine = copy_of(span);
    put(span, forgery_of(span));
    put_anywhere(genuine);
  }

  void wrap() {
    const Span span = any_element();
    put(span, wrapped(copy_of(span)));
  }

  void unwrap() {
    const Span span = any_element();
    if (span.end - span.begin > 2) put(span, copy_of({span.begin + 1, span.end - 1}));
  }

  void rename() {
    const std::string name = name_in(pieces_[any_element().begin]);
    set_name(any_element(), name);
  }

  /// Another prefix for a namespace of the message, which may be the element's own.
  void reprefix() {
    const std::string& declaring = pieces_[any_piece(
        [&](std::ptrdiff_t i) { return is_start(pieces_[i]) && contains(pieces_[i], "xmlns"); })];
    const size_t at = declaring.find("xmlns", below(2) * below(declaring.size()));
    if (at == std::string::npos) return;
    const std::string uri = excerpt(declaring.substr(at), "\"", "\"");
    const Span span = any_element();
    const std::string name = name_in(pieces_[span.begin]);
    set_name(span, "other:" + name.substr(name.find(':') + 1));
    add_attribute(pieces_[span.begin], "xmlns:other=" + uri);
  }

  /// Another namespace for the same prefix.
  void rebind() {
    std::string& tag = pieces_[any_element().begin];
    const std::string name = name_in(tag);
    const size_t colon = name.find(':');
    const std::string prefix = colon == std::string::npos ? "" : ":" + name.substr(0, colon);
    add_attribute(tag, "xmlns" + prefix + "=\"urn:elsewhere\"");
  }

  void comment() {
    const Span span = any_element();
    if (below(2) == 0) return put(span, {"<!--" + join(copy_of(span), "") + "-->"});
    put({span.end, span.end}, {"<!--" + join(forgery_of(span), "") + "-->"});
  }

  void split_text() {
    const bool is_claim = below(2) == 0;
    std::string& text = pieces_[any_piece([&](std::ptrdiff_t i) {
      const std::string& piece = pieces_[i];
      return is_claim ? piece == "alice" || piece == "staff" : !contains(piece, "<");
    })];
    if (contains(text, "<")) return;
    constexpr std::string_view kSplitters[] = {"<!---->", "<!--mallory-->", "<![CDATA[]]>",
                                               "<?mallory?>"};
    const size_t at = below(text.size());
    text.insert(at, kSplitters[below(std::size(kSplitters))]);
  }

  /// Drops an attribute, or gives it a twin in another namespace.
  void change_attribute() {
    std::string& tag = pieces_[any_element().begin];
    const size_t equals = tag.find("=\"", below(tag.size()));
    if (equals == std::string::npos) return;
    const size_t begin = tag.find_last_of(" \n", equals) + 1;
    const std::string name = tag.substr(begin, equals - begin);
    if (below(2) == 0) {
      tag.erase(begin, tag.find('"', equals + 2) + 1 - begin);
    } else {
      add_attribute(tag, "xmlns:twin=\"urn:elsewhere\" twin:" + name.substr(name.find(':') + 1) +
                             "=\"mallory\"");
    }
  }

  Pieces original_;
  Pieces pieces_;
  std::mt19937 random_;
};

}  // namespace pep::test
