#include "trips.hpp"

#include <tbb/task_arena.h>

#include <utility>

#include "taubranch/core/error.hpp"

namespace taubranch {
namespace {

bool alone() { return tbb::this_task_arena::max_concurrency() == 1; }

}  // namespace

Trips::Trip::Trip(const Ledger& ledger, const Landmark& from, std::string key, int side)
    : from(from), key(std::move(key)), side(side), setting(ledger.settingFor(this->key)) {
  setting.poll = [this, poll = setting.poll] {
    if (dropped) throw Interrupted();
    poll();
  };
}

Trips::~Trips() {
  for (Trip& trip : trips_) trip.dropped = true;
  waitForAll();
}

void Trips::offer(const Landmark& from, const std::string& key) {
  if (alone() || ledger_.recall(key)) return;
  offered_[from.point->id] = &trips_.emplace_back(ledger_, from, key, 1);
}

void Trips::march(Trip& trip) {
  try {
    trip.marched = orbitsFrom(trip.setting, trip.from, trip.side, known_);
  } catch (...) {
    trip.marchError = std::current_exception();
    return;
  }
  if (const auto reached = offered_.find(trip.marched.to); reached != offered_.end()) {
    reached->second->unlikely = true;
  }
  const auto survey = [this, &trip] {
    try {
      trip.surveyed = std::exchange(trip.marched.survey, nullptr)();
    } catch (...) {
      trip.laterError = std::current_exception();
    }
    arrive(trip);
  };
  alone() ? survey() : surveys_.group.run(survey);
}

void Trips::arrive(Trip& trip) {
  if (--trip.awaited > 0 || trip.laterError) return;
  try {
    *trip.result = ledger_.recorded(trip.key, std::move(trip.surveyed));
  } catch (...) {
    trip.laterError = std::current_exception();
  }
}

std::string Trips::take(const Landmark& from, const std::string& key, int side, Branch& result) {
  const auto offer = offered_.find(from.point->id);
  Trip& trip =
      offer != offered_.end() ? *offer->second : trips_.emplace_back(ledger_, from, key, side);
  const bool own = !trip.claimed.exchange(true);
  if (!std::exchange(underWay_, true)) {
    for (Trip& other : trips_) {
      other.marching.group.run([this, &other] {
        if (!other.unlikely && !other.dropped && !other.claimed.exchange(true)) march(other);
      });
    }
  }
  own ? march(trip) : static_cast<void>(trip.marching.group.wait());
  if (trip.marchError) std::rethrow_exception(trip.marchError);

  const auto reached = offered_.find(trip.marched.to);
  trip.result = &result;
  if (reached != offered_.end() && reached->second->result == nullptr)
    reached->second->dropped = true;
  arrive(trip);
  if (alone() && trip.laterError) std::rethrow_exception(trip.laterError);
  return trip.marched.to;
}

void Trips::finish() {
  for (Trip& trip : trips_) {
    if (trip.result == nullptr) trip.dropped = true;
  }
  waitForAll();
  for (const Trip& trip : trips_) {
    if (trip.result != nullptr && trip.laterError) std::rethrow_exception(trip.laterError);
  }
}

void Trips::waitForAll() {
  for (Trip& trip : trips_) trip.marching.group.wait();
  surveys_.group.wait();
}

}  // namespace taubranch
