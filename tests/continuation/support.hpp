#pragma once

#include <numbers>
#include <string>
#include <utility>
#include <vector>

#include "taubranch/continuation/run.hpp"

namespace taubranch {

using std::numbers::pi;

/// A job as a user would write it. The first parameter is the diagram's.
struct JobText {
  std::string equations;
  std::vector<std::pair<std::string, double>> parameters;
  std::vector<double> start;
  std::array<double, 2> range;
  std::vector<double> at;
  std::vector<std::string> positive;
};
Job jobOf(const JobText& text, double tolerance = 1e-6);

/// The same job started from an orbit, within `margin` of that orbit's parameter.
Job jobFrom(Job job, const Solution& orbit, double margin);
/// The same job started from what a constant history settles on.
Job jobSimulated(Job job, const std::vector<double>& history);
/// The same job with curves in its second parameter.
Job jobWithCurves(Job job, std::array<double, 2> range, std::vector<Kind> kinds,
                  std::vector<double> at = {});

/// Li, Lin and Wang's predator and prey.
JobText figure2();
JobText figure6();
JobText section7();
/// With a sigmoid response, which is half saturated at `half`.
JobText typeThree(double half, double gamma, double d, double dj);
JobText mackeyGlass();

/// x + iy turns at the rate `speed` and grows at the rate `growth`, both expressions in p, q and
/// s = x^2 + y^2, so the orbits are the circles on which `growth` vanishes. `rest` holds the
/// equations of further states, which start at zero.
JobText circles(const std::string& growth, std::array<double, 2> range,
                const std::string& rest = "", const std::string& speed = "1");

/// Runs a job, and fails the test if a branch fails, an audit warns or an error is too large.
Diagram soundRun(const Job& job, const RunControl& control = {.threads = 1});

/// A special point with its solution.
struct Found : Solution {
  SpecialPoint point;
  std::string branch;
};
/// The points of one kind on branches of equilibria and orbits, in their order.
std::vector<Found> pointsOf(const Diagram& diagram, Kind kind);
/// The points on curves that are of the curve's own kind.
std::vector<Found> curvePointsOf(const Diagram& diagram, Kind kind);
std::vector<Branch> branchesOf(const Diagram& diagram, Kind kind);
/// The first parameter at each point.
std::vector<double> placesOf(const std::vector<Found>& points);
/// The solution at the point with this id. Throws if there is none.
const Solution& solutionAt(const Diagram& diagram, const std::string& id);

/// What is known of a special point. Fields that are left out are not compared.
struct Known {
  Kind kind;
  double parameter;
  double period;  ///< at a Hopf point, omega
  int unstable = -1;
  double leading = 0;            ///< the modulus of the largest multiplier
  std::vector<double> min, max;  ///< `min` is the logarithm for a positive state
};

struct Reference {
  std::vector<Known> points;
  std::vector<std::array<double, 2>> joins;  ///< the Hopf points at the ends of each branch
};

/// Whether a point agrees in kind, parameter and period to 1e-6.
bool isAt(const Known& known, const Found& found);
/// Each known point is reported once, with its values.
void expectPoints(const Diagram& diagram, const std::vector<Known>& points);
/// Also nothing else is reported, and the branches join the right Hopf points.
void expectDiagram(const Diagram& diagram, const Reference& reference);
/// The points of one kind lie at these values of the first parameter, in this order.
void expectPlaces(const Diagram& diagram, Kind kind, const std::vector<double>& places,
                  double tolerance = 1e-6);

}  // namespace taubranch
