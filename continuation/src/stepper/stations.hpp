#pragma once

#include <vector>

#include "stepper/follow.hpp"
#include "stepper/workers.hpp"

namespace taubranch {

/// An analysed point of a track.
struct Station {
  Point point;
  int unstable = 0;
  double gap = 0;         ///< the length of the arc to the next station
  bool divisible = true;  ///< whether that arc may still be divided
  bool jumps = false;     ///< the next station is not on the same sheet
};

/// How many margins exceed a level.
int countAbove(const Point& point, double level);

/// The unstable count at a point, given that of a neighbour. An eigenvalue that is on the boundary
/// within the noise stays on the neighbour's side.
int unstableCount(const Point& point, int neighbours);

/// Analyses a track's points, and adds points until no event can hide between two of them. A
/// point that cannot be analysed cuts the track short, and its endings are amended.
std::vector<Station> placeStations(Workers& workers, Track& track, const Course& course);

}  // namespace taubranch
