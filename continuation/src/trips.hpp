#pragma once

#include <tbb/task_group.h>

#include <atomic>
#include <deque>
#include <exception>
#include <map>
#include <string>
#include <vector>

#include "ledger.hpp"
#include "orbits/orbits.hpp"

namespace taubranch {

/// Follows branches of orbits on all threads. Whether a branch is wanted is known only once those
/// before it have been stepped through, since one of them may end on its start. So idle threads
/// set out ahead, and what turns out not to be wanted is dropped without a trace.
class Trips {
 public:
  Trips(const Ledger& ledger, const std::vector<Landmark>& known)
      : ledger_(ledger), known_(known) {}
  Trips(const Trips&) = delete;
  ~Trips();

  /// Lets idle threads start on the branch from a Hopf point or a period doubling.
  void offer(const Landmark& from, const std::string& key);
  /// Wants a branch, and returns the id of the point that it ends on. `result` is set by the time
  /// that `finish` returns.
  std::string take(const Landmark& from, const std::string& key, int side, Branch& result);
  void finish();

 private:
  /// A group that no failure elsewhere cancels: that would skip work without a word. For the same
  /// reason its tasks keep their exceptions.
  struct Tasks {
    tbb::task_group_context context{tbb::task_group_context::isolated};
    tbb::task_group group{context};
  };

  struct Trip {
    Trip(const Ledger& ledger, const Landmark& from, std::string key, int side);

    Landmark from;
    std::string key;
    int side;
    Setting setting;
    std::atomic<bool> claimed = false;
    std::atomic<bool> unlikely = false;  ///< another trip, itself not yet wanted, ends on its start
    std::atomic<bool> dropped = false;
    Tasks marching;

    MarchedBranch marched;
    Branch surveyed;
    std::exception_ptr marchError, laterError;
    Branch* result = nullptr;
    std::atomic<int> awaited = 2;  ///< being wanted and being surveyed come in either order
  };

  void march(Trip& trip);
  void arrive(Trip& trip);
  void waitForAll();

  const Ledger& ledger_;
  const std::vector<Landmark>& known_;
  std::deque<Trip> trips_;
  std::map<std::string, Trip*> offered_;  ///< by the id of their start; fixed once they set out
  bool underWay_ = false;
  Tasks surveys_;
};

}  // namespace taubranch
