#include <memory>

#include "command.hpp"
#include "outcome.hpp"
#include "taubranch/io/batch.hpp"

namespace taubranch {
namespace {

struct MergeArguments {
  std::vector<std::string> shards;
  std::string output;
};

int mergeShards(const MergeArguments& arguments) {
  if (arguments.output.empty()) throw errorAt({"taubranch merge"}, "-o FILE is required");
  const SweepIndex sweep = merge({arguments.shards.begin(), arguments.shards.end()},
                                 arguments.output, terminalControl());
  printTally(sweep);
  return printComplaints(sweep);
}

}  // namespace

Command mergeCommand() {
  const auto a = std::make_shared<MergeArguments>();
  return {"merge",
          "Join the shards of a sweep",
          {{"SHARD", "", "The files of all shards, in any order", &a->shards},
           {"-o,--output", "FILE", "The file of the whole sweep", &a->output}},
          [a] { return mergeShards(*a); }};
}

}  // namespace taubranch
