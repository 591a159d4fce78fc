// Figure 2 of Li, Lin and Wang, from a model defined in C++.
// It prints the special points and, given a file name, saves the diagram there.

#include <exception>
#include <iostream>
#include <taubranch/continuation/run.hpp>
#include <taubranch/io/files.hpp>
#include <taubranch/models/model.hpp>

namespace {

using taubranch::Expression;

std::vector<Expression> predatorPrey(std::span<const Expression> states,
                                     std::span<const Expression> parameters) {
  const Expression &x = states[0], &y = states[1];
  const Expression &gamma = parameters[0], &d = parameters[1], &dj = parameters[2];
  const Expression& tau = parameters[3];
  const Expression eaten = x * y;
  return {x * (1 - x) - eaten, gamma * exp(-dj * tau) * eaten.delayed(tau) - d * y};
}

}  // namespace

int main(int argc, char** argv) try {
  taubranch::Job job;
  job.model = taubranch::modelFromFunction({"x", "y"}, predatorPrey, {"gamma", "d", "dj", "tau"});
  job.parameters = {0.8, 0.2, 0.002, 1};
  job.start = {0.25, 0.75};
  job.diagram.parameter = "tau";
  job.diagram.range = {0, 200};

  const taubranch::Diagram diagram = taubranch::run(job);
  for (const taubranch::Branch& branch : diagram.branches) {
    for (const taubranch::SpecialPoint& point : branch.points) {
      std::cout << point.id << ' ' << taubranch::name(point.kind)
                << " at tau = " << branch.solutions[point.index].parameters[3] << '\n';
    }
  }
  if (argc > 1) taubranch::save(argv[1], {diagram, {}});
  return diagram.complete() ? 0 : 3;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
