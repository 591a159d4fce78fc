#include "parser.hpp"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <cmath>
#include <limits>

#include "taubranch/core/source.hpp"
#include "taubranch/models/compile.hpp"

namespace taubranch {
namespace {

using Words = std::vector<std::string>;

/// Stores an option's words in its target. Any number may be a constant expression.
struct Store {
  const Words& words;
  const std::string& option;

  double number(const std::string& word) const {
    const double value = compileExpression({word, option})({});
    if (!std::isfinite(value)) throw errorAt({option}, word + " is not a finite number");
    return value;
  }

  int count() const {
    const double value = number(words[0]);
    if (value < 0 || value != std::floor(value) || value > std::numeric_limits<int>::max()) {
      throw errorAt({option}, "wants a whole number from 0 to 2^31, not " + words[0]);
    }
    return static_cast<int>(value);
  }

  void operator()(bool* flag) const { *flag = true; }
  void operator()(int* target) const { *target = count(); }
  void operator()(std::optional<size_t>* target) const { *target = count(); }
  void operator()(std::optional<double>* target) const { *target = number(words[0]); }
  void operator()(std::string* target) const { *target = words[0]; }
  void operator()(std::optional<std::string>* target) const { *target = words[0]; }
  void operator()(Words* target) const { *target = words; }
  void operator()(std::optional<std::array<double, 2>>* target) const {
    if (words.size() != 2) throw errorAt({option}, "wants two numbers, once");
    *target = {number(words[0]), number(words[1])};
  }
};

CLI::Option* declare(CLI::App& app, const Argument& argument) {
  if (std::holds_alternative<bool*>(argument.target)) {
    return app.add_flag(argument.names, argument.help)->disable_flag_override();
  }
  CLI::Option* option = app.add_option(argument.names, CLI::callback_t(), argument.help);
  const bool positional = !argument.names.starts_with('-');
  option->required(positional)->option_text(positional ? " " : argument.value);
  if (std::holds_alternative<Words*>(argument.target)) {
    option->take_all()->allow_extra_args(positional)->expected(1, positional ? -1 : 1);
  } else if (std::holds_alternative<std::optional<std::array<double, 2>>*>(argument.target)) {
    option->type_size(2);
  }
  return option;
}

InputError unexpected(const std::string& word, const CLI::App& app) {
  Words known;
  for (const CLI::Option* option : app.get_options()) {
    for (const std::string& name : option->get_lnames()) known.push_back("--" + name);
  }
  const std::string nearest = didYouMean(word.substr(0, word.find('=')), known);
  return errorAt({app.get_name()},
                 (word.starts_with('-') ? "unknown option " : "unexpected argument ") + word,
                 nearest.empty() ? "see " + app.get_name() + " --help" : nearest);
}

/// Returns false if the help was printed instead.
bool parseArguments(const Command& command, const Words& words) {
  CLI::App app(command.help, "taubranch " + command.name);
  app.allow_extras();
  std::vector<CLI::Option*> options;
  options.reserve(command.arguments.size());
  for (const Argument& argument : command.arguments) options.push_back(declare(app, argument));
  try {
    app.parse(Words(words.rbegin(), words.rend()));
  } catch (const CLI::CallForHelp&) {
    printResult(app.help());
    return false;
  } catch (const CLI::ParseError& error) {
    throw errorAt({app.get_name()}, error.what(), "see " + app.get_name() + " --help");
  }
  for (const std::string& word : app.remaining()) {
    if (word != "--") throw unexpected(word, app);
  }
  for (size_t k = 0; k < options.size(); ++k) {
    const Words& given = options[k]->results();
    const std::string name = options[k]->get_name();
    if (given.empty()) continue;
    if (name.starts_with('-') && given.back().starts_with("--")) {
      throw errorAt({app.get_name()}, name + " lacks a value before " + given.back());
    }
    std::visit(Store{given, name}, command.arguments[k].target);
  }
  return true;
}

std::string overview(const std::vector<Command>& commands) {
  constexpr size_t indent = 10;
  std::string text =
      "Continuation and bifurcation analysis of delay differential equations.\n"
      "Usage: taubranch COMMAND [OPTIONS]\n\nCommands:\n";
  for (const Command& command : commands) {
    text += "  " + command.name +
            std::string(indent - std::min(command.name.size(), indent - 1), ' ') +
            command.help.substr(0, command.help.find('\n')) + "\n";
  }
  return text +
         "\n`taubranch COMMAND --help` lists a command's options, and `taubranch --version` gives "
         "the version.\nExit status: 0 done; 2 bad input, nothing written; 3 a branch ended early, "
         "and all\nthat is sound was written; 1 anything else.\n";
}

}  // namespace

const Command* parseCommandLine(const std::vector<Command>& commands, const Words& words) {
  if (words.empty()) throw InputError(overview(commands));
  const std::string& first = words.front();
  if (first == "help" && words.size() > 1) return parseCommandLine(commands, {words[1], "--help"});
  if (first == "--help" || first == "-h" || first == "help" || first == "--version") {
    printResult(first == "--version" ? "taubranch " TAUBRANCH_VERSION "\n" : overview(commands));
    return nullptr;
  }
  const Words rest(words.begin() + 1, words.end());
  Words known;
  for (const Command& command : commands) {
    known.push_back(command.name);
    if (command.name != first) continue;
    if (command.rest == nullptr) return parseArguments(command, rest) ? &command : nullptr;
    *command.rest = rest;
    return &command;
  }
  const std::string nearest = first.ends_with(".toml")
                                  ? "did you mean `taubranch run " + first + "`?"
                                  : didYouMean(first, known);
  throw errorAt({"taubranch"}, "unknown command " + first,
                nearest.empty() ? "see taubranch --help" : nearest);
}

}  // namespace taubranch
