// Crossings that cancel in the unstable count, and branches that invite a false one.

#include <gmock/gmock.h>

#include "continuation/support.hpp"

namespace taubranch {
namespace {

using testing::Contains;
using testing::DoubleNear;

JobText typeTwo(const std::array<double, 4>& values, const std::vector<double>& start,
                double longestDelay) {
  return {
      "f(u) = u/(D + u)\nx' = x*(1 - x) - f(x)*y\n"
      "y' = gamma*exp(-dj*tau)*f(x(t - tau))*y(t - tau) - d*y",
      {{"tau", 0}, {"D", values[0]}, {"gamma", values[1]}, {"d", values[2]}, {"dj", values[3]}},
      start,
      {0, longestDelay}};
}

Diagram inLogarithms(JobText text, double tolerance = 1e-6) {
  text.positive = {"x", "y"};
  return soundRun(jobOf(text, tolerance));
}

/// The truth is the same model in other variables: the logarithms take other steps, on other
/// meshes.
void expectTorusPoints(const std::array<double, 4>& values, const std::vector<double>& start,
                       double longestDelay, const std::vector<double>& known) {
  const JobText text = typeTwo(values, start, longestDelay);
  const std::vector<double> plain = placesOf(pointsOf(soundRun(jobOf(text)), Kind::torus));
  EXPECT_THAT(placesOf(pointsOf(inLogarithms(text), Kind::torus)),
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

TEST(Crossings, APairLeavesAHairsBreadthBeforeAFold) {
  const JobText text =
      typeTwo({0.2761811798850559, 0.48827112001576983, 0.23387860177991407, 0.007495145009200718},
              {0.253910251124436, 0.3954957826429602}, 64.35533202025809);
  for (const double tolerance : {1e-6, 1e-8}) {
    EXPECT_THAT(placesOf(pointsOf(inLogarithms(text, tolerance), Kind::torus)),
                Contains(DoubleNear(31.800768, 1e-5)));
  }
}

TEST(Crossings, APairPeepsOutWhileItChangesPlacesWithOthers) {
  const Diagram diagram = inLogarithms(
      typeTwo({0.40659913768629596, 2.7387908575042634, 0.27223251376310376, 0.021850470999759595},
              {0.044876094509227, 0.4312147870069415}, 88.24027807956494));
  for (const double place : {74.112948, 74.005694, 73.92698}) {
    EXPECT_THAT(placesOf(pointsOf(diagram, Kind::torus)), Contains(DoubleNear(place, 1e-5)));
  }
}

/// Near a homoclinic orbit to a saddle-focus, each fold adds about half a turn round the focus to
/// the period. A period doubling lies close beside it, with stable orbits between the two.
TEST(Crossings, NoRippleIsSkippedOnTheWayToAHomoclinicOrbit) {
  const Diagram diagram = inLogarithms(
      typeTwo({0.20411524661793987, 0.4779654360570247, 0.10110679585121074, 0.03943260650662143},
              {0.0547617498132691, 0.24470043912023257}, 33.98871679664566));
  const std::vector<Found> folds = pointsOf(diagram, Kind::cycleFold);
  ASSERT_EQ(folds.size(), 28);
  for (size_t k = 1; k < folds.size(); ++k) {
    EXPECT_LT(folds[k].period - folds[k - 1].period, 30) << k;
    EXPECT_EQ(folds[k].point.unstable, (k % 2 == 0 ? std::vector{0, 1} : std::vector{1, 0})) << k;
  }
  EXPECT_EQ(pointsOf(diagram, Kind::periodDoubling).size(), 28);
}

/// Two sheets all but touch near tau = 100.12. The model has no symmetry to make them cross.
TEST(Crossings, AHopBetweenSheetsIsNoBranchPoint) {
  const Diagram diagram =
      inLogarithms({"x' = x*(1 - x) - x*y\ny' = gamma*exp(-dj*tau)*x(t - tau)*y(t - tau) - d*y",
                    {{"tau", 0},
                     {"gamma", 1.8740980866608965},
                     {"d", 0.23992141373395323},
                     {"dj", 0.007545563422561245}},
                    {0.1280196674024806, 0.8719803325975194},
                    {0, 266.972767302561}});
  EXPECT_THAT(placesOf(pointsOf(diagram, Kind::cycleBranchPoint)), testing::IsEmpty());
  EXPECT_THAT(placesOf(pointsOf(diagram, Kind::cycleFold)), Contains(DoubleNear(100.745095, 1e-5)));
}

/// Here they are nearer to each other than the tolerance.
TEST(Crossings, AFoldAndADoublingThatCancelEachChangeTheCount) {
  const Diagram diagram = inLogarithms(
      typeTwo({0.23892879803767542, 1.3843376907474239, 0.1455942155195292, 0.028577052275924924},
              {0.028082207180885128, 0.2595127468504365}, 69.8864393700975));
  const std::vector<Found> folds = pointsOf(diagram, Kind::cycleFold);
  EXPECT_EQ(folds.size(), 136);
  for (const Found& fold : folds) {
    EXPECT_EQ(std::abs(fold.point.unstable.front() - fold.point.unstable.back()), 1)
        << fold.point.id;
  }
}

/// The last Hopf branch ends on a doubled one, right beside the point at which that is born.
TEST(Crossings, AParentIsNotMistakenForItsOwnParentTakenTwice) {
  const Diagram diagram = inLogarithms(
      typeTwo({0.4766398366057267, 0.9358666399121408, 0.19705683819531017, 0.003988484849817325},
              {0.12713033711950286, 0.5270126679968402}, 287.0381776105189));
  const std::vector<Branch> branches = branchesOf(diagram, Kind::orbit);
  ASSERT_EQ(branches.size(), 8);
  EXPECT_NEAR(solutionAt(diagram, branches[6].to).period, 308.36, 0.01);
  EXPECT_NEAR(solutionAt(diagram, branches[7].to).period, 154.18175, 1e-4);
}

}  // namespace
}  // namespace taubranch
