#include "gate/federation/chooser.h"

#include <algorithm>

#include "base/text.h"
#include "config/federation_description.h"
#include "gate/federation/offers.h"
#include "gate/page.h"

namespace pep::gate::federation {
namespace {

constexpr size_t kMaxOffers = 100;
constexpr size_t kMaxTypedSize = 1024;
// Looking through more providers than this is no work for nginx's event loop.
constexpr size_t kMaxQuickSearch = 500;

constexpr std::string_view kChooserScript = R"(
const form = document.forms[0], box = form.elements.q;
let timer, latest = 0;
async function search() {
  const mine = ++latest;
  const answer = await fetch(form.getAttribute('action') + '?' + new URLSearchParams(new FormData(form)));
  const page = new DOMParser().parseFromString(await answer.text(), 'text/html');
  if (mine !== latest || !page.getElementById('found')) return;
  for (const id of ['count', 'found']) {
    document.getElementById(id).replaceChildren(...page.getElementById(id).childNodes);
  }
}
box.addEventListener('input', () => {
  clearTimeout(timer);
  timer = setTimeout(search, 150);
});
document.addEventListener('keydown', event => {
  const step = {ArrowDown: 1, ArrowUp: -1}[event.key];
  const stops = [...document.querySelectorAll('#last, #q, #found a')];
  const at = stops.indexOf(document.activeElement);
  if (!step || at < 0 || !stops[at + step]) return;
  event.preventDefault();
  stops[at + step].focus();
});
)";

std::string login_link(const Address& address, std::string_view login_query, const Offer& offer) {
  return append_query(append_query(address.endpoint_url("login"), login_query),
                      Form().add("idp", offer.entity_id).encode());
}

void write_search_form(xml::Writer& html, const Address& address, const Form& carried,
                       std::string_view typed, bool has_focus) {
  html.open("form").attribute("role", "search").attribute("action", address.endpoint_url("login"));
  for (const auto& [name, value] : carried.fields()) {
    html.open("input").attribute("type", "hidden").attribute("name", name);
    html.attribute("value", value).close();
  }
  html.open("label").attribute("for", kSearchField).text("Find your organisation").close();
  html.open("input").attribute("type", "search").attribute("id", kSearchField);
  html.attribute("name", kSearchField).attribute("value", typed).attribute("autocomplete", "off");
  html.attribute("placeholder", "Name or domain");
  if (has_focus) html.attribute("autofocus", "");
  html.close().open("button").attribute("type", "submit").text("Search").close().close();
}

void write_offer(xml::Writer& html, const Offer& offer, std::string_view link, bool has_namesake) {
  html.open("li").open("a").attribute("href", link);
  html.open("span").attribute_unless_empty("lang", offer.language).text(offer.name).close();
  // Anybody in a federation can give itself any name.
  const std::string_view detail = has_namesake ? offer.entity_id : host_in(offer.entity_id);
  if (!detail.empty() && detail != offer.name) {
    html.open("br").close().open("span").attribute("class", "note").text(detail).close();
  }
  html.close().close();
}

std::string describe_count(const Offers& offers, bool searched, bool has_service) {
  if (offers.total == 0 && has_service) return "Enter the entity ID of your sign-in service.";
  if (offers.total == 0) return "Nothing was found. Try fewer words, or your mail domain.";
  if (offers.first.empty()) return fmt::format("Search among {} organisations.", offers.total);
  if (offers.first.size() < offers.total) {
    return fmt::format("The first {} of {} matches. Add a word to see fewer.", offers.first.size(),
                       offers.total);
  }
  if (!searched) return "Or choose from the list.";
  return offers.total == 1 ? "1 match" : fmt::format("{} matches", offers.total);
}

Result<Offers> gather_offers(Exchange& exchange, std::string_view typed,
                             std::span<const std::string> languages) {
  const SiteState& state = *exchange.site.federation;
  size_t listed = 0;
  for (const auto& document : state.documents) {
    if (const IndexPtr index = document->index()) listed += index->size();
  }
  if (listed == 0) PEP_CHECK(state.check_complete());
  if (listed > kMaxQuickSearch) PEP_CHECK(exchange.allow_waiting());

  // An MDQ service cannot be searched, and a hidden provider is still open to those who know it.
  if (contains(typed, ":")) {
    PEP_CHECK(make_known(exchange, typed));
    if (const Result<saml::ProviderPtr> named = state.find(typed, exchange.now)) {
      return Offers{{offer_of(**named, languages)}, 1};
    }
  }
  Offers offers = find_offers(state, saml::Search(typed), languages, kMaxOffers, exchange.now);
  if (offers.total > 0 || !typed.empty()) return offers;
  for (const SourceStatus& source : status(exchange.site, exchange.now)) {
    if (!source.usable) return fail(code::metadata_expired, "{} has expired", source.name);
  }
  return offers;
}

}  // namespace

Result<Response> chooser_page(Exchange& exchange, const Address& address,
                              std::string_view login_query, std::string_view typed,
                              std::string_view remembered) {
  const SiteState& state = *exchange.site.federation;
  typed = trim(typed.substr(0, kMaxTypedSize));
  const auto languages = preferred_languages(exchange.request.header("Accept-Language"));
  PEP_ASSIGN(const Offers offers, gather_offers(exchange, typed, languages));
  PEP_ASSIGN(const Form carried, Form::parse(login_query));

  const std::string& site_name = exchange.site.settings.get(config::kUiInfo).name;
  Page page(site_name.empty() ? "Sign in" : "Sign in to " + site_name);
  xml::Writer& html = page.html();
  const saml::ProviderPtr last = typed.empty() ? state.held(remembered) : nullptr;
  if (last) {
    const Offer offer = offer_of(*last, languages);
    html.open("p").open("a").attribute("id", "last").attribute("class", "button");
    html.attribute("href", login_link(address, login_query, offer)).attribute("autofocus", "");
    html.text("Continue with " + offer.name).close().close();
  }
  write_search_form(html, address, carried, typed, !last);

  html.open("p").attribute("id", "count").attribute("class", "note").attribute("role", "status");
  html.text(describe_count(offers, !typed.empty(), !state.services.empty())).close();
  html.open("ul").attribute("id", "found").attribute("class", "choices").text("");
  for (const Offer& offer : offers.first) {
    write_offer(html, offer, login_link(address, login_query, offer),
                std::ranges::count(offers.first, offer.name, &Offer::name) > 1);
  }
  html.close();

  Response response = page.finish(200, kChooserScript);
  for (Field& header : response.headers) {
    if (header.name == "Content-Security-Policy") header.value += "; connect-src 'self'";
  }
  return response;
}

}  // namespace pep::gate::federation
