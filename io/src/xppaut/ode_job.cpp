#include "xppaut/ode_job.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "taubranch/io/names.hpp"
#include "taubranch/io/xppaut.hpp"
#include "taubranch/models/compile.hpp"
#include "text.hpp"
#include "xppaut/formula.hpp"

namespace taubranch {
namespace {

constexpr int nowhere = -1;

std::string tomlString(const std::string& text) {
  std::string quoted = "\"";
  for (const char c : text) {
    if (c == '"' || c == '\\') quoted += '\\';
    quoted += static_cast<unsigned char>(c) < ' ' || c == '\x7f' ? ' ' : c;
  }
  return quoted + '"';
}

/// A number as TOML reads it, which has no whole numbers past 64 bits.
std::string tomlNumber(double value) {
  return std::abs(value) < 1e15 ? fmt::format("{}", value) : fmt::format("{:.17e}", value);
}

/// The job file that says what an .ode file says, with the origin of each of its lines.
class Conversion {
 public:
  explicit Conversion(const SourceText& ode)
      : file_({decodeText(ode.text, ode.file), ode.file}),
        declarations_(file_),
        translator_(file_, declarations_) {
    if (!file_.title().empty()) write("title = " + tomlString(file_.title()));
    writeEquations();
    writeParameters();
    writeStart();
    writeHistory();
    if (declarations_.total() > 0) {
      writeHeading("simulation");
      write("until = " + tomlNumber(declarations_.total()));
    }
  }

  const std::string& text() const { return text_; }

  /// The place in the .ode file of a line of the job.
  Place placeOf(int line) const {
    const int offset = line >= 1 && line <= origins_.size() ? origins_[line - 1] : nowhere;
    return offset == nowhere ? Place{file_.place(0).file} : file_.place(offset);
  }

 private:
  void write(const std::string& line, int origin = nowhere) {
    text_ += line + '\n';
    origins_.push_back(origin);
  }

  void writeHeading(const std::string& table) {
    write("");
    write("[" + table + "]");
  }

  std::vector<const Declaration*> withRole(Role role) const {
    std::vector<const Declaration*> found;
    for (const Declaration& declared : declarations_.all()) {
      if (declared.role == role) found.push_back(&declared);
    }
    return found;
  }

  /// Translates the differential equations and whatever they use. The rest may be there only for
  /// output, and hold things that a job cannot.
  std::map<std::string, std::string> neededDefinitions() {
    std::map<std::string, std::string> definitions;
    for (std::vector<const Declaration*> pending = withRole(Role::state); !pending.empty();) {
      for (const Declaration* declared : pending) {
        definitions[declared->name] = declared->role == Role::number
                                          ? constantFormula(declared->value).text
                                          : translator_.definition(*declared);
      }
      pending.clear();
      for (const std::string& name : translator_.takeUsed()) {
        const Declaration* declared = declarations_.find(name);
        if (declared->role != Role::parameter && !definitions.contains(name)) {
          pending.push_back(declared);
        }
      }
    }
    return definitions;
  }

  void writeEquations() {
    const std::map<std::string, std::string> definitions = neededDefinitions();
    std::vector<std::string> unused = declarations_.outputs();
    write(R"(equations = """)");
    for (const Declaration& declared : declarations_.all()) {
      const auto definition = definitions.find(declared.name);
      if (definition == definitions.end()) {
        if (declared.role != Role::parameter) unused.push_back(declared.name);
        continue;
      }
      std::vector<Formula> arguments;
      arguments.reserve(declared.arguments.size());
      for (const std::string& name : declared.arguments) {
        arguments.push_back({Translator::argumentName(name)});
      }
      const std::string left = declared.role == Role::state ? declared.name + "'"
                               : arguments.empty()          ? declared.name
                                                            : called(declared.name, arguments).text;
      write(left + " = " + definition->second, declared.offset);
    }
    write(R"(""")");
    if (!unused.empty()) {
      write("# Left out, since the equations do not use them: " +
            tomlString(fmt::format("{}", fmt::join(unused, ", "))));
    }
  }

  void writeParameters() {
    writeHeading("parameters");
    for (const Declaration* parameter : withRole(Role::parameter)) {
      write(parameter->name + " = " + tomlNumber(parameter->value), parameter->offset);
    }
  }

  /// A state's value at t = 0, with the parameters as the file gives them.
  double firstValue(const OdeText& written) {
    const Formula formula = translator_.history(written);
    std::optional<double> value = formula.value;
    if (!value) {
      std::vector<std::string> names{"t"};
      std::vector<double> values{0};
      for (const Declaration* parameter : withRole(Role::parameter)) {
        names.push_back(parameter->name);
        values.push_back(parameter->value);
      }
      try {
        value = compileExpression({formula.text}, names)(values);
      } catch (const InputError&) {
        value = std::nan("");
      }
    }
    if (!std::isfinite(*value))
      throw file_.error(written, 0, "this is not a finite number at t = 0");
    return *value;
  }

  void writeStart() {
    writeHeading("start");
    for (const Declaration* state : withRole(Role::state)) {
      const std::optional<OdeText>& initial = state->initial;
      write(state->name + " = " + tomlNumber(initial ? firstValue(*initial) : 0),
            initial ? initial->offsetOf(0) : state->offset);
    }
  }

  /// In XPPAUT, `init` sets the value at t = 0 alone, and the past is zero unless x(0)= gives it.
  Formula historyOf(const Declaration& state) {
    const Formula zero = constantFormula(0), now = called("heav", {{"t"}});
    const Formula past = state.past ? translator_.history(*state.past) : zero;
    Formula first = state.initial ? translator_.history(*state.initial) : zero;
    if (first.text == past.text || !translator_.delayed().contains(state.name)) return first;
    if (past.value == 0) return applied(first, "*", now);
    return chosen(applied({"t"}, ">=", zero), first, past);
  }

  void writeHistory() {
    writeHeading("history");
    for (const Declaration* state : withRole(Role::state)) {
      const Formula history = historyOf(*state);
      write(state->name + " = " +
                (history.value ? tomlNumber(*history.value) : tomlString(history.text)),
            state->past ? state->past->offsetOf(0) : state->offset);
    }
  }

  OdeFile file_;
  Declarations declarations_;
  Translator translator_;
  std::string text_;
  std::vector<int> origins_;
};

/// The name under which the converted text is compiled. No file has it.
const std::string convertedName = "/";

/// Moves an error from the converted text to the .ode file. Its form is that of `errorAt`.
InputError relocated(const InputError& error, const Conversion& conversion) {
  std::string_view text = error.what();
  if (!text.starts_with(convertedName + ":")) return error;
  int line = 0;
  std::from_chars(text.begin() + convertedName.size() + 1, text.end(), line);
  text.remove_prefix(text.find(": ") + 2);

  const std::string_view cause = text.substr(0, text.find('\n'));
  text.remove_prefix(cause.size());
  if (text.starts_with("\n    ")) {
    constexpr std::string_view caret = " ^\n";
    const size_t end = text.find(caret);
    text = end == std::string_view::npos ? "" : text.substr(end + caret.size());
  } else if (!text.empty()) {
    text.remove_prefix(1);
  }
  return errorAt(conversion.placeOf(line), cause, text);
}

}  // namespace

JobFile parseOdeFile(const JobSource& source, Purpose purpose) {
  const Conversion conversion({source.text, source.file});
  Overrides overrides = source.overrides;
  for (auto& [name, value] : overrides.set) name = lowerCase(name);
  if (overrides.parameter) overrides.parameter = lowerCase(*overrides.parameter);
  if (purpose == Purpose::diagram && (!overrides.parameter || !overrides.range)) {
    throw errorAt({source.file}, "an .ode file does not say which parameter to vary, and how far",
                  "give --parameter NAME --range A B");
  }

  try {
    JobFile file = parseJobFile({conversion.text(), convertedName, overrides}, purpose);
    for (auto& [key, place] : file.places) {
      if (place.file == convertedName) place = conversion.placeOf(place.line);
    }
    file.source = source;
    return file;
  } catch (const InputError& error) {
    throw relocated(error, conversion);
  }
}

std::string odeToJob(const SourceText& ode, const Overrides& overrides) {
  const bool complete = overrides.parameter || overrides.range;
  const Job job =
      parseOdeFile({ode.text, ode.file, overrides}, complete ? Purpose::diagram : Purpose::model)
          .job;
  const std::string text = Conversion(ode).text() + "\n";
  if (!complete) return text + "# [diagram]\n# parameter = \"NAME\"\n# range = [0, 1]\n";
  return text + fmt::format("[diagram]\nparameter = \"{}\"\nrange = [{}, {}]\n",
                            job.diagram.parameter, tomlNumber(job.diagram.range[0]),
                            tomlNumber(job.diagram.range[1]));
}

}  // namespace taubranch
