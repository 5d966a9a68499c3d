#include <CLI/CLI.hpp>
#include <algorithm>
#include <cstdio>
#include <map>

#include "base/text.h"
#include "command.h"

namespace pep::ctl {
namespace {

std::vector<Command (*)()>& definitions() {
  static std::vector<Command (*)()> all;
  return all;
}

void add_option(CLI::App& parser, const Option& option) {
  CLI::Option* added = nullptr;
  if (auto* const* flag = std::get_if<bool*>(&option.target)) {
    added = parser.add_flag(option.name, **flag, option.help);
  } else if (auto* const* value = std::get_if<std::string*>(&option.target)) {
    added = parser.add_option(option.name, **value, option.help);
  } else {
    added = parser.add_option(option.name, *std::get<std::vector<std::string>*>(option.target),
                              option.help);
    // A repeatable option takes one value each time, and leaves the positional arguments alone.
    if (option.name.starts_with('-')) added->allow_extra_args(false);
  }
  added->required(option.required);
}

CLI::App& add_command(CLI::App& program, std::map<std::string, CLI::App*>& groups,
                      const Command& command) {
  const std::vector<std::string_view> words = split_words(command.name);
  CLI::App* parent = &program;
  if (words.size() == 2) {
    CLI::App*& group = groups[std::string(words[0])];
    if (group == nullptr)
      group = program.add_subcommand(std::string(words[0]))->require_subcommand(1);
    const std::string before = group->get_description();
    group->description(fmt::format("{}{}{}", before, before.empty() ? "" : ", ", words[1]));
    parent = group;
  }
  CLI::App& parser = *parent->add_subcommand(std::string(words.back()), command.summary);
  parser.footer("Example:\n  " + command.example);
  for (const Option& option : command.options) add_option(parser, option);
  return parser;
}

Result<Exit> run_program(int argc, char** argv) {
  CLI::App program("The administrator's companion to mod_auth_saml and ngx_pep.", "pepctl");
  program.set_version_flag("--version", "pepctl " PEP_VERSION);
  program.require_subcommand(1);

  std::vector<Command> commands;
  for (const auto define : definitions()) commands.push_back(define());
  std::sort(commands.begin(), commands.end(),
            [](const Command& a, const Command& b) { return a.name < b.name; });
  std::map<std::string, CLI::App*> groups;
  const Command* chosen = nullptr;
  for (const Command& command : commands) {
    add_command(program, groups, command).callback([&chosen, &command] { chosen = &command; });
  }
  try {
    program.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return program.exit(error) == 0 ? Exit::yes : Exit::error;
  }
  return chosen->run();
}

}  // namespace

Registration::Registration(Command (*define)()) { definitions().push_back(define); }

}  // namespace pep::ctl

int main(int argc, char** argv) {
  using pep::ctl::Exit;
  try {
    const pep::Result<Exit> exit = pep::ctl::run_program(argc, argv);
    if (exit) return static_cast<int>(*exit);
    fmt::print(stderr, "pepctl: {}\n", exit.error().explain());
  } catch (const std::exception& error) {
    std::fprintf(stderr, "pepctl: %s\n", error.what());
  }
  return static_cast<int>(Exit::error);
}
