#include "base/log.h"

#include "base/text.h"

namespace pep {

void Log::write(Level level, std::string_view message) { write_line(level, printable(message)); }

}  // namespace pep
