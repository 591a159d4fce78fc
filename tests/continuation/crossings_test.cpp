// Crossings that cancel in the unstable count. The truth is the same model in other variables: the
// logarithms take other steps, on other meshes.

#include <gmock/gmock.h>

#include "continuation/support.hpp"

namespace taubranch {
namespace {

using testing::Contains;
using testing::DoubleNear;

void expectTorusPoints(const std::array<double, 4>& values, const std::vector<double>& start,
                       double longestDelay, const std::vector<double>& known) {
  JobText text{
      "f(u) = u/(D + u)\nx' = x*(1 - x) - f(x)*y\n"
      "y' = gamma*exp(-dj*tau)*f(x(t - tau))*y(t - tau) - d*y",
      {{"tau", 0}, {"D", values[0]}, {"gamma", values[1]}, {"d", values[2]}, {"dj", values[3]}},
      start,
      {0, longestDelay}};
  const std::vector<double> plain = placesOf(pointsOf(soundRun(jobOf(text)), Kind::torus));
  text.positive = {"x", "y"};
  EXPECT_THAT(placesOf(pointsOf(soundRun(jobOf(text)), Kind::torus)),
              testing::Pointwise(DoubleNear(1e-5), plain));
  for (const double place : known) EXPECT_THAT(plain, Contains(DoubleNear(place, 1e-5)));
}

TEST(Crossings, OnePairEntersACrowdJustAfterAnotherLeavesIt) {
  expectTorusPoints({0.7925, 4.534, 0.1536, 0.00755}, {0.0278, 0.797}, 200, {106.36175, 107.34872});
}

TEST(Crossings, APairLeavesJustAfterOneOfItHasEnteredAtMinusOne) {
  expectTorusPoints({2.841, 3.184, 0.09527, 0.0172}, {0.0876, 2.67}, 132, {60.42851});
}

TEST(Crossings, APairLeavesJustBeforeOneOfItReturnsAtAFold) {
  expectTorusPoints({0.7587, 0.3171, 0.06877, 0.006223}, {0.21, 0.765}, 162.6, {59.22312});
}

}  // namespace
}  // namespace taubranch
