// Whole jobs: as processes, from their start to the written file, and in this one.

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <fstream>
#include <vector>

#include "suite.hpp"
#include "taubranch/collocation/bordered.hpp"
#include "taubranch/continuation/run.hpp"
#include "taubranch/io/files.hpp"

namespace taubranch {
namespace {

namespace fs = std::filesystem;

class ScratchFolder {
 public:
  ScratchFolder() { require(mkdtemp(path_.data()) != nullptr, "cannot make " + path_); }
  ScratchFolder(const ScratchFolder&) = delete;
  ~ScratchFolder() {
    std::error_code ignored;
    fs::remove_all(path_, ignored);
  }
  std::string operator/(const std::string& name) const { return fs::path(path_) / name; }

 private:
  std::string path_ = fs::temp_directory_path() / "taubranch-XXXXXX";
};

struct Cost {
  double wall, cpu, megabytes;
};

Cost costOfProcess(std::vector<std::string> words) {
  std::vector<char*> arguments(words.size() + 1);
  std::transform(words.begin(), words.end(), arguments.begin(),
                 [](std::string& word) { return word.data(); });
  const auto start = std::chrono::steady_clock::now();
  const pid_t child = fork();
  if (child == 0) {
    dup2(open("/dev/null", O_WRONLY), STDOUT_FILENO);
    execv(arguments[0], arguments.data());
    _exit(127);
  }
  int status = -1;
  rusage usage{};
  require(child > 0 && wait4(child, &status, 0, &usage) == child && status == 0,
          "the run does not complete");
  const std::chrono::duration<double> wall = std::chrono::steady_clock::now() - start;
  const auto seconds = [](timeval time) { return time.tv_sec + 1e-6 * time.tv_usec; };
  return {wall.count(), seconds(usage.ru_utime) + seconds(usage.ru_stime),
          1024e-6 * usage.ru_maxrss};
}

/// A bundled job without its `at` values. The time reported is the wall time.
void process(State& state, const std::string& name, const std::string& tolerance) {
  const ScratchFolder folder;
  const std::string job = folder / "job.toml", output = folder / "job.h5";
  std::ifstream original(bundledJob(name));
  std::ofstream copy(job);
  for (std::string line; std::getline(original, line);) {
    if (!line.starts_with("at =")) copy << line << '\n';
  }
  copy.close();
  std::vector<std::string> command{
      TAUBRANCH_PROGRAM, "run", job, "-o", output, "--threads", std::to_string(state.range())};
  if (!tolerance.empty()) command.insert(command.end(), {"--tolerance", tolerance});

  double cpu = 0, peak = 0;
  while (state.KeepRunning()) {
    fs::remove(output);
    const Cost cost = costOfProcess(command);
    state.SetIterationTime(cost.wall);
    cpu += cost.cpu;
    peak = std::max(peak, cost.megabytes);
  }
  state.counters["process_cpu"] = {cpu, benchmark::Counter::kAvgIterations};
  state.counters["peak_MB"] = peak;
}

/// A bundled job as it is, curves included, and how many of its linear solves need the sparse LU.
void diagram(State& state, const fs::path& path) {
  const Job job = parseJob(readJobSource(path));
  const BorderedSolver::Tally before = BorderedSolver::tally();
  Diagram result;
  while (state.KeepRunning()) result = run(job);
  const BorderedSolver::Tally after = BorderedSolver::tally();
  require(result.complete(), "the run does not complete");

  const auto perRun = [](std::int64_t count) {
    return benchmark::Counter(static_cast<double>(count), benchmark::Counter::kAvgIterations);
  };
  state.counters["solves"] = perRun(after.solves - before.solves);
  state.counters["fallbacks"] = perRun(after.fallbacks - before.fallbacks);
  double& points = state.counters["solutions"].value;
  for (const Branch& branch : result.branches) points += branch.solutions.size();
}

}  // namespace

void addJobs() {
  for (const std::string name : {"figure2", "figure6", "section7"}) {
    add("job/" + name, [=](State& state) { process(state, name, ""); })->Arg(1)->UseManualTime();
  }
  add("job/figure2-1e-10", [](State& state) { process(state, "figure2", "1e-10"); })
      ->DenseRange(1, 2)
      ->UseManualTime();

  std::vector<fs::path> paths(fs::directory_iterator(TAUBRANCH_JOBS), {});
  std::sort(paths.begin(), paths.end());
  for (const fs::path& path : paths) {
    add("diagram/" + path.stem().string(), [=](State& state) { diagram(state, path); });
  }
}

}  // namespace taubranch
