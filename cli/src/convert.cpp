#include <memory>

#include "command.hpp"
#include "taubranch/io/names.hpp"
#include "taubranch/io/output_file.hpp"
#include "taubranch/io/xppaut.hpp"

namespace taubranch {
namespace {

struct ConvertOptions {
  std::string file;
  std::optional<std::string> output;
  Overrides overrides;
};

int convert(const ConvertOptions& options) {
  if (!hasExtension(options.file, ".ode")) {
    throw errorAt({options.file}, "convert reads XPPAUT files, whose names end in .ode");
  }
  const std::string job =
      odeToJob({readJobSource(options.file).text, options.file}, options.overrides);
  if (!options.output) {
    printResult(job);
    return exitDone;
  }
  refuseToOverwrite(options.file, *options.output);
  OutputFile output(*options.output);
  output.write(job);
  output.commit();
  return exitDone;
}

}  // namespace

Command convertCommand() {
  const auto options = std::make_shared<ConvertOptions>();
  return {
      "convert",
      "Turn an XPPAUT .ode file into a job file",
      {{"FILE", "", "The .ode file", &options->file},
       {"-o,--output", "JOB", "The job file; by default standard output", &options->output},
       {"--parameter", "NAME", "The parameter that the job varies", &options->overrides.parameter},
       {"--range", "A B", "Its range", &options->overrides.range}},
      [options] { return convert(*options); }};
}

}  // namespace taubranch
