#pragma once

#include <string>
#include <string_view>

#include "xacml/functions/function.h"

namespace pep::xacml {

/// The identifier of a standard function that `version` (1, 2 or 3) of XACML brought.
std::string standard_function(int version, std::string_view name);
/// What the names of the equality and bag functions of `type` begin with, in XACML 3.0.
std::string function_stem(Type type);

/// Our own functions, for what rules can say and the standard cannot.
namespace extension {
/// (value, first, last), both ends included.
inline constexpr std::string_view kAddressInRange = "urn:saml-pep:function:ipAddress-in-range";
inline constexpr std::string_view kNumberInRange = "urn:saml-pep:function:double-in-range";
inline constexpr std::string_view kInstantInRange = "urn:saml-pep:function:dateTime-in-range";
/// (name of a time zone, date, time): what the clocks and calendars there show. A value without a
/// zone is local already.
inline constexpr std::string_view kLocalTime = "urn:saml-pep:function:local-time";
inline constexpr std::string_view kLocalDate = "urn:saml-pep:function:local-date";
/// (date): "mon" to "sun".
inline constexpr std::string_view kWeekday = "urn:saml-pep:function:weekday";
}  // namespace extension

void add_comparison_functions(FunctionTable& table);
void add_standard_bag_functions(FunctionTable& table);
void add_logic_functions(FunctionTable& table);
void add_number_functions(FunctionTable& table);
void add_string_functions(FunctionTable& table);
void add_matching_functions(FunctionTable& table);
void add_date_functions(FunctionTable& table);
void add_request_functions(FunctionTable& table);

}  // namespace pep::xacml
