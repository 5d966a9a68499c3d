#include "gate/policy/form_fields.h"

#include "ogc/codes.h"
#include "support/results.h"

namespace pep::gate::policy {
namespace {

using FieldCases = std::initializer_list<std::pair<std::string_view, std::string_view>>;

Result<std::string> field_in(const FormFields& fields) {
  PEP_ASSIGN(const std::optional<std::string_view> value, fields.value_of("do_it"));
  return std::string(value.value_or("(none)"));
}

Result<std::string> field_of_query(std::string_view query) {
  FormFields fields;
  PEP_CHECK(fields.add_encoded(query));
  return field_in(fields);
}

Result<std::string> field_of_multipart(std::string_view body,
                                       std::string_view type = "boundary=B") {
  FormFields fields;
  PEP_CHECK(fields.add_multipart("multipart/form-data; " + std::string(type), body));
  return field_in(fields);
}

std::string one_part(std::string_view disposition) {
  return fmt::format("--B\r\nContent-Disposition: form-data; {}\r\n\r\nx\r\n--B--\r\n",
                     disposition);
}

TEST(FormFields, GiveTheOneValue) {
  for (const auto& [query, expected] : FieldCases{{"%64o_it=a+b", "a b"},
                                                  {"do_it=a&do_it=a", "a"},
                                                  {"do_it", ""},
                                                  {"t=1&t=2&u=a;b&do_it=a", "a"},
                                                  {"do_it_now=a&x[do_it]=b", "(none)"}}) {
    EXPECT_EQ(test::must(field_of_query(query)), expected) << query;
  }
}

TEST(FormFields, RefuseWhatApplicationsReadDifferently) {
  for (const char* query : {"do_it=a&do_it=b", "DO_IT=a", "do.it=a", "do+it=a", "do[it=a",
                            "+do_it=a", "do_it[]=a", "[do_it]=a", "do_it%00x=a", "?do_it=a",
                            "x=1;do_it=a", "do_it=a;x=1", "do_it=a%00", "do_it=%ff"}) {
    EXPECT_TRUE(test::refused(field_of_query(query), code::ambiguous_request, "do_it")) << query;
  }
}

TEST(FormFields, ReadMultipartForms) {
  EXPECT_EQ(test::must(field_of_multipart(one_part("name=\"do_it\""))), "x");
  EXPECT_EQ(test::must(field_of_multipart(one_part("name=do_it"), "boundary=\"B\"")), "x");
  EXPECT_EQ(test::must(field_of_multipart(one_part("name=f; filename=a; filename*=utf-8''a"))),
            "(none)");
  EXPECT_EQ(test::must(field_of_multipart("--B--\r\n")), "(none)");
}

TEST(FormFields, RefuseUnusualMultipartForms) {
  for (const auto& [disposition, mention] : FieldCases{
           {"name=\"do_it\"; filename=\"\"", "as a file"},
           {"name=\"a\"; name=\"do_it\"", "Content-Disposition"},
           {"name=\"a\"; filename=\"; name=do_it\"", "one plain name"},
           {"name=\"a\"; name*=utf-8''do_it", "one plain name"},
           {"name='do_it'", "one plain name"},
           {"name=\"do\\_it\"", "one plain name"},
           {"name=\"do%5fit\"", "one plain name"},
           {"name=a\r\nContent-Disposition: form-data; name=do_it", "Content-Disposition"},
           {"name=a\r\n ; name=do_it", "unusual header"},
           {"name=a\nX: y", "control character"},
           {"name=do_it\r\nContent-Transfer-Encoding: quoted-printable", "unusual header"},
           {"name=do_it\r\nContent-Type: text/plain; charset=utf-16", "charset"},
           {"name=a\r\n\r\n\n--B\nContent-Disposition: form-data; name=do_it", "line of its own"},
       }) {
    EXPECT_TRUE(
        test::refused(field_of_multipart(one_part(disposition)), code::ambiguous_request, mention))
        << disposition;
  }
  const std::string plain = one_part("name=a");
  for (const auto& result : {field_of_multipart("\r\n" + plain), field_of_multipart(plain + plain),
                             field_of_multipart(plain, "xboundary=C; boundary=B")}) {
    EXPECT_TRUE(test::refused(result, code::ambiguous_request, "boundary"));
  }
}

}  // namespace
}  // namespace pep::gate::policy
